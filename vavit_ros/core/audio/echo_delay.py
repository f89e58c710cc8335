"""How long after it is sent the robot's voice reaches a microphone, by a running GCC-PHAT."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.stft import BLOCK_SAMPLES, rfft

REACH = 15
"""Blocks of delay that are searched: 0.6 s."""
_BAND = slice(16, 512)  # 200 to 6400 Hz, which any loudspeaker gives
_MEMORY = 0.8  # a block
_SUSPECT, _LIKELY, _SURE = 5.0, 6.0, 9.0  # standard deviations of the correlation of unrelated sounds
_RISING = 1.1  # times in a block
_BETTER = 1.5  # times the correlation at the present delay
_FAINT, _MOST_UNHEARD = 4.0, 40  # the delay is forgotten after so many blocks of playback below this
_AUDIBLE, _LOUDEST_DECAY = 0.01, 0.999  # a block counts from this share of the loudest's power
_TAPER = np.hanning(BLOCK_SAMPLES).astype(np.float32)
_TINY = np.float32(1e-20)


class EchoDelay:
    """delay: in samples, or None while the playback has not been heard.

    rising: whether a peak grows fast, as in the few blocks of echo that it takes to be sure.
    """

    def __init__(self) -> None:
        self.delay: int | None = None
        self._unheard, self._loudest = 0, 0.0
        self.rising = False
        self._scores = np.zeros(REACH * BLOCK_SAMPLES, np.float32)
        self._cross = np.zeros((REACH, BLOCK_SAMPLES + 1), np.complex64)
        self._variance = np.zeros(REACH, np.float32)

    def update(self, sent: Array, heard: Array) -> int | None:
        """Take the last `REACH` + 1 blocks of playback or more, and a microphone's last. Gives the delay."""
        blocks = sent[-(REACH + 1) * BLOCK_SAMPLES :].reshape(-1, BLOCK_SAMPLES)[::-1]
        spectra = _whitened(np.concatenate([blocks[1:], blocks[:-1]], axis=1))
        self._cross *= _MEMORY
        self._cross[:, _BAND] += spectra * _whitened(np.concatenate([0 * heard, _TAPER * heard])).conj()
        self._variance = _MEMORY**2 * self._variance + np.abs(spectra[:, 0])
        correlations = np.fft.irfft(self._cross.conj())[:, :BLOCK_SAMPLES]
        scales = 2 * BLOCK_SAMPLES / np.sqrt(2 * spectra.shape[1] * np.maximum(self._variance, 1))
        scores = np.abs(correlations * scales[:, None].astype(np.float32)).ravel()
        self._choose(scores)
        self._forget(scores, np.einsum("bn,bn->b", blocks, blocks))
        return self.delay

    def _choose(self, scores: Array) -> None:
        """A peak must still be growing: one block of two like voices can give a high one by chance."""
        best, before, self._scores = int(scores.argmax()), self._scores, scores
        self.rising = bool(scores[best] > max(_SUSPECT, _RISING * before[best]))
        rival = 0.0 if self.delay is None else _BETTER * scores[self.delay]
        if scores[best] > max(_SURE, rival, before[best]) and before[best] > _LIKELY:
            self.delay = best

    def _forget(self, scores: Array, powers: Array) -> None:
        self._loudest = max(self._loudest * _LOUDEST_DECAY, float(powers[0]))
        if self.delay is not None and powers[self.delay // BLOCK_SAMPLES] > _AUDIBLE * self._loudest:
            self._unheard = 0 if scores[self.delay] > _FAINT else self._unheard + 1
            if self._unheard > _MOST_UNHEARD:
                self.delay, self._unheard = None, 0


def _whitened(samples: Array) -> Array:
    spectra = rfft(samples)[..., _BAND]
    return spectra * (1 / (np.abs(spectra) + _TINY))

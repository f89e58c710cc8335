"""How long after it is sent the robot's voice reaches a microphone, by a running GCC-PHAT."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.stft import BLOCK_SAMPLES, rfft

REACH = 15
"""Blocks of delay that are searched: 0.6 s."""
_BAND = slice(16, 512)  # 200 to 6400 Hz, which any loudspeaker gives
_MEMORY = 0.8  # a block
_SURE = 9.0  # standard deviations of the correlation of unrelated sounds
_BETTER = 1.5  # times the correlation at the present delay
_FAINT, _MOST_UNHEARD = 4.0, 50  # the delay is forgotten after so many blocks of playback below this
_TAPER = np.hanning(BLOCK_SAMPLES).astype(np.float32)
_TINY = np.float32(1e-20)


class EchoDelay:
    """delay: in samples, or None while the playback has not been heard."""

    def __init__(self) -> None:
        self.delay: int | None = None
        self._unheard = 0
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
        scores = np.abs(correlations * scales[:, None]).ravel()
        best = int(scores.argmax())
        if scores[best] > _SURE and (self.delay is None or scores[best] > _BETTER * scores[self.delay]):
            self.delay = best
        if self.delay is not None and spectra[self.delay // BLOCK_SAMPLES, 0]:
            self._unheard = 0 if scores[self.delay] > _FAINT else self._unheard + 1
            if self._unheard > _MOST_UNHEARD:
                self.delay = None
        return self.delay


def _whitened(samples: Array) -> Array:
    spectra = rfft(samples)[..., _BAND]
    return spectra * (1 / (np.abs(spectra) + _TINY))

"""Which bins hold more than the echo that the filter leaves, and the sound without the others."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BINS, BINS_PER_BAND, FRAMES_PER_BLOCK, HOP, WINDOW
from vavit_ros.core.audio.stft import BLOCK_SAMPLES, Stft, power, smoother

_DOUBT_SCALE = 2 * BLOCK_SAMPLES * 3 / 8 * WINDOW
_DOUBT = 0.5
_DECAY = 0.8
_SPREAD = 0.02
_LEAK = 0.01
_LEAK_STEP = 0.1
_MOST_LEAK = 0.1
_MARGIN = 6.0
_SHARE = 0.5
_HOLD = 0.5
_SOFT = 2.0
_TINY = np.float32(1e-24)


class EchoGate:
    def __init__(self, microphones: int) -> None:
        self._stft = Stft(microphones + 1)
        self._envelope = np.zeros((1, BINS), np.float32)
        self._leak = np.full(BINS // BINS_PER_BAND, _LEAK, np.float32)
        self._open = 1.0

    def block(self, error: Array, echo: Array, doubt: Array, share: Array) -> tuple[Array, Array]:
        spectra = self._stft.spectra(np.vstack([error, echo])[:, None], ahead=True)
        powers = power(spectra[:, :-1])
        heard = np.tensordot(share, powers[:-1], 1) + _TINY
        envelope = smoother(_DECAY, FRAMES_PER_BLOCK)[1:] @ np.concatenate([self._envelope, powers[-1]])
        self._envelope = envelope[-1:]
        envelope = np.maximum(envelope, powers[-1])
        envelope += _SPREAD * envelope.mean(1, keepdims=True)
        leaked = np.repeat(self._leak, BINS_PER_BAND) * envelope
        votes = np.sign(heard - leaked) * (_MOST_LEAK * envelope > heard)
        self._leak *= np.exp(_LEAK_STEP * votes.reshape(FRAMES_PER_BLOCK, -1, BINS_PER_BAND).mean((0, 2)))
        left = leaked + _DOUBT * _DOUBT_SCALE * np.r_[doubt[3:], doubt[-2:]].reshape(BINS, -1).mean(1)
        clear = heard > _MARGIN * left
        self._open += (1 - _HOLD) * ((heard * clear).sum() / heard.sum() - self._open)
        if self._open < _SHARE:
            return np.zeros_like(error), np.zeros_like(clear)
        drops = np.minimum(_SOFT * left / heard, 1)
        dropped = np.zeros((len(error), FRAMES_PER_BLOCK + 1, BINS + 1), np.complex64)
        dropped[..., 1:] = spectra[:-1] * np.vstack([drops, drops[-1]])
        frames = np.fft.irfft(dropped)
        return error - (frames[:, :-1, HOP:] + frames[:, 1:, :HOP]).reshape(error.shape), clear

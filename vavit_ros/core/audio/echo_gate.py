"""Which bins hold more than the echo that the filter leaves, and the sound without the others."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BANDS, BINS, BINS_PER_BAND, FRAMES_PER_BLOCK, HOP, WINDOW
from vavit_ros.core.audio.echo_filter import Echo
from vavit_ros.core.audio.stft import BLOCK_SAMPLES, Stft, power, smoother

_FINER = 2 * BLOCK_SAMPLES // WINDOW  # bins of the filter in one of the STFT
_DOUBT_SCALE = 2 * BLOCK_SAMPLES * 3 / 8 * WINDOW  # from the filter's powers to those under a Hann window
_DOUBT = 0.2  # share of the filter's doubt that comes true
_DECAY = 0.7  # of the echo's envelope in a frame
_SPREAD = 0.01  # share of its mean power that distortion spreads to every bin
_FIRST_LEAK, _MOST_LEAK = 0.01, 0.1  # power that is left, against that envelope
_LEAK_STEP = 0.4  # the most that its logarithm changes in a block
_LOUD, _PEAK_DECAY = 0.05, 0.98  # the leak is learned above this share of a peak that decays so in a block
_MARGIN = 5.0  # power over what is left, at which a bin is clear
_LEAST_CLEAR = 0.2  # share of the power in clear bins, below which a block is dropped whole
_CLEAR_MEMORY = 0.5  # a block
_TELLING = slice(16, None)  # from 1 kHz up, where even a small array tells directions apart
_ALIGNED = 0.7  # squared cosine to the loudspeaker's own phases, from which sound comes from there
_OVERSUBTRACTION = 2.0
_TINY = np.float32(1e-24)


class EchoGate:
    """Treats all microphones alike, so that the phases between them stay."""

    def __init__(self, microphones: int) -> None:
        self._stft = Stft(microphones + 1)
        self._envelope = np.zeros((1, BINS), np.float32)
        self._peak = np.zeros(BINS, np.float32)
        self._leak = np.full(BANDS, _FIRST_LEAK, np.float32)
        self._clear = 0.0

    def block(self, error: Array, echo: Echo, working: Array) -> tuple[Array, Array]:
        """Take the (M, 640) sound less its echo. Returns it without what is left, and (5, F) clear bins."""
        spectra = self._stft.spectra(np.vstack([error, echo.samples[working.argmax()]])[:, None], ahead=True)
        errors = spectra[:-1, :-1] * working[:, None, None]
        heard = power(errors).sum(0) / max(int(np.count_nonzero(working)), 1) + _TINY
        doubt = np.r_[echo.doubt[_FINER // 2 + 1 :], echo.doubt[-(_FINER // 2) :]].reshape(BINS, -1).mean(1)
        left = self._leaked(power(spectra[-1, :-1]), heard) + _DOUBT * _DOUBT_SCALE * doubt
        clear = heard > _MARGIN * left
        direct = echo.direct[:, _FINER::_FINER] * working[:, None]
        if np.count_nonzero(working) > 1 and _comes_from(direct, errors, clear * heard / (left + heard)):
            clear[:] = False
        self._clear += (1 - _CLEAR_MEMORY) * ((heard * clear).sum() / heard.sum() - self._clear)
        if self._clear < _LEAST_CLEAR:
            return np.zeros_like(error), np.zeros_like(clear)
        drops = np.minimum(_OVERSUBTRACTION * left / heard, 1)
        dropped = np.zeros((len(error), FRAMES_PER_BLOCK + 1, BINS + 1), np.complex64)
        dropped[..., 1:] = spectra[:-1] * np.vstack([drops, drops[-1]])
        frames = np.fft.irfft(dropped)
        return error - (frames[:, :-1, HOP:] + frames[:, 1:, :HOP]).reshape(error.shape), clear

    def _leaked(self, echo: Array, heard: Array) -> Array:
        """(5, F) the echo's envelope, times the median share of it that is left in each band."""
        envelope = smoother(_DECAY, FRAMES_PER_BLOCK)[1:] @ np.concatenate([self._envelope, echo])
        self._envelope = envelope[-1:]
        envelope = np.maximum(envelope, echo)
        envelope += _SPREAD * envelope.mean(1, keepdims=True)
        self._peak = np.maximum(_PEAK_DECAY * self._peak, envelope.max(0))
        leaked = np.repeat(self._leak, BINS_PER_BAND) * envelope
        votes = np.sign(heard - leaked) * ((_MOST_LEAK * envelope > heard) & (envelope > _LOUD * self._peak))
        self._leak *= np.exp(_LEAK_STEP * votes.reshape(FRAMES_PER_BLOCK, BANDS, -1).mean((0, 2)))
        return leaked


def _comes_from(path: Array, spectra: Array, weights: Array) -> bool:
    """Whether (M, 5, F) spectra with (5, F) weights are what an (M, F) path would give."""
    path, spectra, weights = (each[..., _TELLING] for each in (path, spectra, weights))
    along = power((path.conj()[:, None] * spectra).sum(0))
    cosines = along / (power(path).sum(0) * power(spectra).sum(0) + _TINY)
    return bool((weights * cosines).sum() > _ALIGNED * weights.sum())

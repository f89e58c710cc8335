"""The path from the loudspeaker to each microphone: a partitioned frequency-domain Kalman filter.

After Enzner and Vary, and Kuech, Mabande and Enzner. All microphones share one step size. Only an estimate
of the echo is subtracted, so other sound keeps its phases.
"""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.stft import BLOCK_SAMPLES, power, rfft

PARTITIONS = 8
"""Blocks of the room's response that are modelled."""
_SIZE = 2 * BLOCK_SAMPLES
_EARLY = 0.03  # prior power of the second partition, against the first's
_DECAY = 0.4  # and of each later one, against the one before
_DISTORTION = 0.03  # prior power of each distortion term's path
_DRIFT = 2e-4  # share of the path's power that changes in a block
_ERROR_MEMORY = 0.5  # a block
_MISFIT_MEMORY = 0.8
_SIGNIFICANT = 20.0
_UNSURE = 1.0
_FOLLOW = 0.3
_NOISE = 1.0
_SHRINK = 0.5
_ABS = 1
_C = 0.9
_ALL = 0
_TINY = np.float32(1e-20)
_TURNS = np.linspace(0, np.pi, BLOCK_SAMPLES + 1, dtype=np.float32)


class EchoFilter:
    """For `signals` loudspeaker signals, heard with a power gain of about `gain`."""

    def __init__(self, microphones: int, signals: int, gain: float) -> None:
        room = np.r_[1, _EARLY * _DECAY ** np.arange(PARTITIONS - 1)]
        prior = gain * np.r_[np.repeat(room, signals), _DISTORTION, _DISTORTION]
        self._variance = np.outer(prior, np.ones(BLOCK_SAMPLES + 1)).astype(np.float32)
        self._path = np.zeros((len(prior), microphones, BLOCK_SAMPLES + 1), np.complex64)
        self._error = np.zeros(BLOCK_SAMPLES + 1, np.float32)
        self._padded = np.zeros((microphones + 1, _SIZE), np.float32)
        self._moments = np.full(2, _TINY, float)
        self._turn = 0
        self._misfit = 0j

    def block(self, sent: Array, heard: Array, share: Array) -> tuple[Array, Array]:
        """(S, n) the playback until now, and (M, 640) sound, to its echo and the doubt."""
        spectra, first = self._spectra(sent), int(share.argmax())
        echo = np.fft.irfft((self._path * spectra[:, None]).sum(0))[:, BLOCK_SAMPLES:] * _SIZE
        self._padded[:-1, BLOCK_SAMPLES:], self._padded[-1, BLOCK_SAMPLES:] = heard - echo, echo[first]
        both = rfft(self._padded)
        error = both[:-1]
        self._error += (1 - _ERROR_MEMORY) * (share @ power(error) - self._error)
        self._follow(error[first], both[-1], first)
        doubts = self._variance * power(spectra)
        doubt = doubts.sum(0)
        scale = 1 / (doubt + _NOISE * self._error + _TINY)
        self._path += (self._variance * scale * spectra.conj())[:, None] * error
        self._variance *= 1 - _SHRINK * doubts * scale
        self._constrain()
        return echo, doubt

    def advance(self, samples: float) -> None:
        """Make the path shorter by a few samples."""
        self._path *= np.exp(1j * samples * _TURNS)

    def _follow(self, error: Array, echo: Array, microphone: int) -> None:
        expected = power(echo)
        weights = 1 / (expected + power(error) + _TINY)
        cross, shares = weights * error * echo.conj(), weights * expected
        louder = cross.real.sum() / (shares.sum() + _SIGNIFICANT)
        earlier = cross.imag @ _TURNS / (shares @ _TURNS**2 + _SIGNIFICANT)
        self._misfit += (1 - _MISFIT_MEMORY) * (louder + 1j * earlier - self._misfit)
        self._path *= (1 + _FOLLOW * louder) * np.exp(1j * _FOLLOW * earlier * _TURNS)
        misfit = self._misfit.real**2 + self._misfit.imag**2 * _TURNS**2
        self._variance += (_DRIFT + _UNSURE * misfit) * power(self._path[:, microphone])

    def _spectra(self, sent: Array) -> Array:
        blocks = sent[:, -(PARTITIONS + 1) * BLOCK_SAMPLES :].reshape(len(sent), -1, BLOCK_SAMPLES)
        blocks = blocks.transpose(1, 0, 2)[::-1]
        windows = np.concatenate([blocks[1:], blocks[:-1]], axis=2).reshape(-1, _SIZE)
        signal = windows[0]
        square = signal * signal
        self._moments += square.sum(), square @ square
        level = self._moments[1] / self._moments[0] + 1e-20
        terms = [square / np.float32(level**0.5), signal * (square / np.float32(level) - 1)]
        terms = [np.abs(signal), signal * (np.abs(signal) / np.float32(level**0.5) - _C)] if _ABS else terms
        return rfft(np.vstack([windows, *terms]))

    def _constrain(self) -> None:
        """Cut partitions back to one block of taps: the first, and each of the others in turn."""
        self._turn += 1
        rows = [0, 1 + self._turn % (len(self._path) - 1)] if not _ALL else slice(None)
        self._path[rows] = _SIZE * rfft(np.fft.irfft(self._path[rows])[..., :BLOCK_SAMPLES], _SIZE)

"""The path from the loudspeaker to each microphone: a partitioned frequency-domain Kalman filter.

After Enzner and Vary, and Kuech, Mabande and Enzner. All microphones share one step size. Only an estimate
of the echo is subtracted, so other sound keeps its phases.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.stft import BLOCK_SAMPLES, power, rfft

PARTITIONS = 8
"""Blocks of the room's response that are modelled."""
LEAD = 40
"""Samples of the path that are modelled before its strongest tap."""

_SIZE = 2 * BLOCK_SAMPLES
_ANGLES = np.linspace(0, np.pi, BLOCK_SAMPLES + 1, dtype=np.float32)  # radians a sample, of each bin
_EARLY = 0.03  # prior power of the second partition, against the first's
_DECAY = 0.4  # and of each later one, against the one before
_DISTORTION = 0.02  # and of each distortion term's path
_LINEAR_SHARE = 0.9  # of the odd distortion term, in speech
_CHANGE = 2e-4  # share of the path's power that changes in a block
_ERROR_MEMORY = 0.5  # a block
_NEW_SAMPLES = BLOCK_SAMPLES / _SIZE
_FOLLOWING = 0.4  # share of an error in volume or timing that is mended in a block
_DRIFT_STEP = 0.02  # share of an error in timing that is put down to the clocks' rates
_MOST_DRIFT = 0.3  # samples a block: 470 parts in a million
_LEAST_BINS = 20.0  # with fewer bins of echo, volume and timing are followed more slowly
_MISFIT_MEMORY = 0.8  # a block
_UNLEARNING = 0.1  # share of a lasting misfit's power that becomes doubt in a block
_USUAL_MISFIT, _RELEARNING = 0.05, 4.0  # times the further loss of volume that becomes doubt in a block
_SLIPPED = 0.25  # misfit from which the timing is searched for
_BETTER = 1.3  # times the present timing's correlation
_ALIGNED = 0.6  # of the correlation if all phases agreed
_STEPS = 4  # of that search, in a sample
_TINY = np.float32(1e-20)


@dataclass(frozen=True, eq=False)
class Echo:
    """What a block of M microphones is taken to hold of the robot's voice.

    samples: (M, 640).
    doubt: (641,) the expected power of the error, on the scale of `rfft` over two blocks.
    direct: (M, 641) the first 40 ms of the path, which say where the loudspeaker is.
    """

    samples: Array
    doubt: Array
    direct: Array


class EchoFilter:
    """For `signals` loudspeaker signals, heard with a power gain of about `gain`.

    Two more inputs, an even and an odd function of the first signal, stand for the loudspeaker's distortion.
    """

    def __init__(self, microphones: int, signals: int, gain: float) -> None:
        room = np.r_[1, _EARLY * _DECAY ** np.arange(PARTITIONS - 1)]
        prior = gain * np.r_[np.repeat(room, signals), _DISTORTION, _DISTORTION]
        self._variance = np.outer(prior, np.ones(BLOCK_SAMPLES + 1)).astype(np.float32)
        self._path = np.zeros((len(prior), microphones, BLOCK_SAMPLES + 1), np.complex64)
        self._noise = np.zeros(BLOCK_SAMPLES + 1, np.float32)
        self._padded = np.zeros((2, microphones, _SIZE), np.float32)
        self._squares = self._fourths = float(_TINY)
        self._drift, self._misfit, self._blocks = 0.0, 0j, 0

    def block(self, sent: Array, heard: Array, microphone: int) -> Echo:
        """Take the (S, n) playback that has been heard until now, and (M, 640) sound.

        `microphone` is one that works. It decides the step size.
        """
        inputs = self._inputs(sent)
        samples, errors, echo = self._predict(inputs, heard)
        misfit = _misfit(errors, echo)
        if abs(misfit) > _SLIPPED and (slip := _slip(errors + echo, echo)):
            self.advance(slip)
            samples, errors, echo = self._predict(inputs, heard)
            misfit = _misfit(errors, echo)
        doubt = self._correct(inputs, errors, microphone)
        doubt += _error_share(misfit) * power(echo[microphone]) / _NEW_SAMPLES
        self._follow(misfit, microphone)
        self._constrain()
        return Echo(samples, doubt, self._path[0].copy())

    def advance(self, samples: float, gain: float = 1.0) -> None:
        """Make the path shorter by a few samples."""
        self._path *= (gain * np.exp(1j * samples * _ANGLES)).astype(np.complex64)

    def _inputs(self, sent: Array) -> Array:
        """(K, 641) the spectra that the K rows of the path filter."""
        blocks = sent[:, -(PARTITIONS + 1) * BLOCK_SAMPLES :].reshape(len(sent), -1, BLOCK_SAMPLES)
        blocks = blocks.transpose(1, 0, 2)[::-1]
        windows = np.concatenate([blocks[1:], blocks[:-1]], axis=2).reshape(-1, _SIZE)
        size = np.abs(windows[0])
        squares = np.square(size, dtype=float)
        self._squares += float(squares.sum())
        self._fourths += float(squares @ squares)
        loud = (self._fourths / self._squares) ** 0.5
        return rfft(np.vstack([windows, size, windows[0] * (size / loud - _LINEAR_SHARE)]))

    def _predict(self, inputs: Array, heard: Array) -> tuple[Array, Array, Array]:
        """The (M, 640) echo, and the (M, 641) spectra of what it leaves and of itself."""
        samples = np.fft.irfft((self._path * inputs[:, None]).sum(0))[:, BLOCK_SAMPLES:] * _SIZE
        self._padded[0, :, BLOCK_SAMPLES:], self._padded[1, :, BLOCK_SAMPLES:] = heard - samples, samples
        errors, echo = rfft(self._padded)
        return samples.astype(np.float32, copy=False), errors, echo

    def _correct(self, inputs: Array, errors: Array, microphone: int) -> Array:
        """The Kalman update. Returns the (641,) power of the error that it expected."""
        self._noise += (1 - _ERROR_MEMORY) * (power(errors[microphone]) - self._noise)
        doubts = self._variance * power(inputs)
        doubt = doubts.sum(0)
        precision = 1 / (doubt + self._noise + _TINY)
        self._path += (self._variance * precision * inputs.conj())[:, None] * errors
        self._variance *= 1 - _NEW_SAMPLES * doubts * precision
        return doubt

    def _follow(self, misfit: complex, microphone: int) -> None:
        """Volume and timing change for all taps at once, so they can be followed far faster than the taps."""
        self._drift = min(max(self._drift + _DRIFT_STEP * misfit.imag, -_MOST_DRIFT), _MOST_DRIFT)
        self.advance(_FOLLOWING * misfit.imag + self._drift, 1 + _FOLLOWING * misfit.real)
        self._misfit += (1 - _MISFIT_MEMORY) * (misfit - self._misfit)
        lost = max(-self._misfit.real - _USUAL_MISFIT, 0)  # the path may be another, as when a head turns
        change = _CHANGE + _UNLEARNING * _error_share(self._misfit) + _RELEARNING * lost
        self._variance += change * power(self._path[:, microphone])

    def _constrain(self) -> None:
        """Cut partitions back to one block of taps: the first, and each of the others in turn."""
        self._blocks += 1
        rows = [0, 1 + self._blocks % (len(self._path) - 1)]
        self._path[rows] = _SIZE * rfft(np.fft.irfft(self._path[rows])[..., :BLOCK_SAMPLES], _SIZE)


def _misfit(error: Array, echo: Array) -> complex:
    """The share by which the echo is louder than expected, plus i times the samples that it is earlier."""
    expected = power(echo)
    weights = 1 / (expected + power(error) + _TINY)
    cross, shares = (weights * error * echo.conj()).mean(0), (weights * expected).mean(0)
    louder = cross.real.sum() / (shares.sum() + _LEAST_BINS)
    return complex(louder, cross.imag @ _ANGLES / (shares @ _ANGLES**2 + _LEAST_BINS))


def _error_share(misfit: complex) -> Array:
    """(641,) the share of the echo's power that a misfit leaves."""
    return misfit.real**2 + misfit.imag**2 * _ANGLES**2


def _slip(heard: Array, echo: Array) -> float:
    """Samples by which the echo is earlier than expected, up to `LEAD` either way; 0 if that is not clear."""
    cross = heard.conj() * echo / (power(heard) + power(echo) + _TINY)
    lags = np.arange(-LEAD * _STEPS, LEAD * _STEPS + 1)
    fits = np.fft.irfft(cross.sum(0), _SIZE * _STEPS)[lags] * (BLOCK_SAMPLES * _STEPS)
    clear = fits.max() > max(_BETTER * fits[LEAD * _STEPS], _ALIGNED * np.abs(cross).sum())
    return float(lags[fits.argmax()]) / _STEPS if clear else 0.0

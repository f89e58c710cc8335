"""The default feature: phases at onsets, where the direct sound has arrived and its echoes have not."""

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BINS, FRAMES_PER_BLOCK, microphone_pairs

_ENVELOPE_DECAY = 0.8  # a frame
_ONSET = 3.0  # power over the envelope at which a bin starts to count
_ABOVE_NOISE = 12.0  # the same, over the noise floor
_FULL_WEIGHT = 3.0  # how many times further it counts in full
_SMOOTHING = 0.4  # a block
_SPANS, _BLOCKS_PER_SPAN = 8, 10  # the floor is the least power in 3.2 s
_TINY = np.float32(1e-24)


def _envelope_filter() -> Array:
    """(6, 6) from the last envelope and five frames' powers to the envelope before each, and after."""
    lag = np.subtract.outer(*[np.arange(FRAMES_PER_BLOCK + 1)] * 2)
    weights = np.tril(_ENVELOPE_DECAY ** np.abs(lag))
    weights[:, 1:] *= 1 - _ENVELOPE_DECAY
    return weights.astype(np.float32)


class NoiseFloor:
    """The least smoothed power of the last seconds, at each frequency."""

    def __init__(self) -> None:
        self._smooth = np.zeros(BINS, np.float32)
        self._spans = np.full((_SPANS, BINS), np.inf, np.float32)
        self._blocks = 0

    def update(self, power: Array) -> Array:
        """Take a block's (F,) mean power. Returns the (F,) floor."""
        self._smooth += (power - self._smooth) * (_SMOOTHING if self._blocks else 1.0)
        span, step = divmod(self._blocks, _BLOCKS_PER_SPAN)
        self._blocks += 1
        least = self._spans[span % _SPANS]
        least[:] = np.minimum(least, self._smooth) if step else self._smooth
        return self._spans.min(0)


class Onsets:
    """Weighs each bin by how far it rises above its own decaying envelope and above the noise."""

    def __init__(self, microphones: int) -> None:
        self._first, self._second = microphone_pairs(microphones)
        self._noise = NoiseFloor()
        self._filter = _envelope_filter()
        self._powers = np.zeros((FRAMES_PER_BLOCK + 1, BINS), np.float32)

    def block(self, spectra: Array, working: Array) -> tuple[Array, Array]:
        """(5, F, M) spectra to the (F, P) phases and (F,) weights of `SoundFeatures`."""
        share = np.repeat(working, 2).astype(np.float32) / np.float32(max(working.sum(), 1))
        power = np.square(spectra.view(np.float32)) @ share + _TINY
        weights = self._weigh(power)
        total = np.minimum(weights.sum(0), 1)
        heard = total.nonzero()[0]
        scaled = spectra[:, heard] * np.sqrt(weights / power)[:, heard, None] * working
        cross = (scaled.take(self._first, axis=2) * scaled.conj().take(self._second, axis=2)).sum(0)
        phases = np.zeros((BINS, len(self._first)), np.complex64)
        phases[heard] = cross * (1 / (np.abs(cross) + _TINY))
        return phases, total

    def _weigh(self, power: Array) -> Array:
        floor = self._noise.update(power.sum(0) / FRAMES_PER_BLOCK)
        self._powers[1:] = power
        envelopes = self._filter @ self._powers
        self._powers[0] = envelopes[-1]
        rise = power / np.maximum(_ONSET * envelopes[:-1], _ABOVE_NOISE * floor)
        return np.log(rise.clip(1, _FULL_WEIGHT)) / np.float32(np.log(_FULL_WEIGHT))

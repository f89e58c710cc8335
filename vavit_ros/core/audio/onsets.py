"""The default feature: phases at onsets, where the direct sound has arrived and its echoes have not."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BINS, FRAMES_PER_BLOCK, microphone_pairs
from vavit_ros.core.audio.stft import power, smoother

_ENVELOPE_DECAY = 0.8  # a frame
_ONSET = 3.0  # power over the envelope at which a bin starts to count
_ABOVE_NOISE = 12.0  # the same, over the noise floor
_FULL_WEIGHT = 3.0  # how many times further it counts in full
_NOISE_MEMORY = 0.6  # a block
_SPANS, _BLOCKS_PER_SPAN = 8, 10  # the floor is the least power in 3.2 s
_LOG_FULL = np.float32(np.log(_FULL_WEIGHT))
_BLOCK = FRAMES_PER_BLOCK, BINS
_TINY = np.float32(1e-24)


class NoiseFloor:
    """The least smoothed power of the last seconds, at each frequency."""

    def __init__(self) -> None:
        self._smooth = np.zeros((1, BINS), np.float32)
        self._spans = np.full((_SPANS, BINS), np.inf, np.float32)
        self._floor = self._spans[0].copy()
        self._blocks = 0

    def update(self, powers: Array) -> Array:
        """Take the (N, F) mean powers of blocks. Returns the (N, F) floor at each."""
        before = self._smooth if self._blocks else powers[:1]
        floors = smoother(_NOISE_MEMORY, len(powers))[1:] @ np.concatenate([before, powers])
        self._smooth = floors[-1:].copy()
        for smooth in floors:
            span, step = divmod(self._blocks, _BLOCKS_PER_SPAN)
            self._blocks += 1
            least = self._spans[span % _SPANS]
            if not step:
                least[:] = smooth
                self._floor = self._spans.min(0)
            np.minimum(least, smooth, out=least)
            smooth[:] = np.minimum(self._floor, least)
        return floors


class Onsets:
    """Weighs each bin by how far it rises above its own decaying envelope and above the noise."""

    def __init__(self, microphones: int) -> None:
        self._first, self._second = microphone_pairs(microphones)
        self._noise = NoiseFloor()
        self._envelope = np.zeros((1, BINS), np.float32)

    def describe(self, spectra: Array, working: Array, clear: Array | None) -> tuple[Array, Array]:
        """(M, 5 N, F) spectra and (M,) bool to the (N, F, P) phases and (N, F) weights of `SoundFeatures`.

        clear: (5 N, F), False where the robot's own voice prevails.
        """
        if not working.all():
            spectra = spectra * working[:, None, None]
        powers = power(spectra).sum(0) / max(int(np.count_nonzero(working)), 1) + _TINY
        rises = self._rises(powers) if clear is None else self._rises(powers) * clear.reshape(-1, *_BLOCK)
        places, frames = np.divmod(np.flatnonzero(rises.transpose(0, 2, 1) > 1), FRAMES_PER_BLOCK)
        phases = np.zeros((len(rises) * BINS, len(self._first)), np.complex64)
        totals = np.zeros(len(phases), np.float32)
        if len(places):
            blocks, bins = np.divmod(places, BINS)
            frames += blocks * FRAMES_PER_BLOCK
            weights = np.log(np.minimum(rises.reshape(-1, BINS)[frames, bins], _FULL_WEIGHT)) / _LOG_FULL
            scaled = spectra[:, frames, bins] * np.sqrt(weights / powers[frames, bins])
            starts = np.flatnonzero(places != np.concatenate([[-1], places[:-1]]))
            cross = np.add.reduceat(scaled[self._first] * scaled.conj()[self._second], starts, axis=1)
            phases[places[starts]] = (cross * (1 / (np.abs(cross) + _TINY))).T
            totals[places[starts]] = np.minimum(np.add.reduceat(weights, starts), 1)
        return phases.reshape(len(rises), BINS, -1), totals.reshape(-1, BINS)

    def _rises(self, powers: Array) -> Array:
        """(5 N, F) powers to (N, 5, F) how many times each is above the least that counts."""
        blocks = powers.reshape(-1, *_BLOCK)
        floors = self._noise.update(blocks.sum(1) / FRAMES_PER_BLOCK)
        envelopes = smoother(_ENVELOPE_DECAY, len(powers)) @ np.concatenate([self._envelope, powers])
        self._envelope = envelopes[-1:]
        least = np.maximum(_ONSET * envelopes[:-1].reshape(blocks.shape), _ABOVE_NOISE * floors[:, None])
        return blocks / least

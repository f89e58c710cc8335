"""From samples in chunks of any length and rate to the spectra of 40 ms blocks."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import FRAMES_PER_BLOCK, HOP, RATE, WINDOW

BLOCK_SAMPLES = FRAMES_PER_BLOCK * HOP
_MOST_BLOCKS = 25  # worked on at once: more would save no time, and take more memory
_GAP = 0.02  # seconds
_OFFSET_MEMORY = 25  # blocks
_HANN = (WINDOW * np.hanning(WINDOW + 1)[:-1]).astype(np.float32)


class Blocks:
    """Resamples to 16 kHz and cuts blocks. After a gap in time it starts afresh."""

    _pending: Array

    def __init__(self, rate: int, channels: int) -> None:
        self._rate, self._channels = rate, channels
        self._expected = -np.inf
        self._restart()

    def feed(self, samples: Array, time: float) -> Iterator[tuple[list[float], Array]]:
        """Take (n, M) samples that start at `time`. Gives runs of N blocks: their starts, and (M, N, 640)."""
        if abs(time - self._expected) > _GAP:
            self._restart()
        self._expected = time + len(samples) / self._rate
        origin = time - self._taken / self._rate
        self._taken += len(samples)
        if self._resampler is not None:
            samples = self._resampler.resample_chunk(np.ascontiguousarray(samples))
        self._pending = np.concatenate([self._pending, samples.T], axis=1)
        while length := min(self._pending.shape[1] // BLOCK_SAMPLES, _MOST_BLOCKS) * BLOCK_SAMPLES:
            run, self._pending = self._pending[:, :length], self._pending[:, length:]
            starts = range(self._given, self._given + length, BLOCK_SAMPLES)
            self._given += length
            blocks = np.ascontiguousarray(run).reshape(self._channels, -1, BLOCK_SAMPLES)
            yield [origin + start / RATE for start in starts], blocks

    def _restart(self) -> None:
        self._taken = self._given = 0
        self._pending = np.zeros((self._channels, 0), np.float32)
        self._resampler = resampler(self._rate, self._channels)


def resampler(rate: int, channels: int) -> Any:
    """A stream from `rate` to 16 kHz, or None if there is nothing to do."""
    if rate == RATE:
        return None
    import soxr

    return soxr.ResampleStream(rate, RATE, channels, quality="MQ")


class Offsets:
    """Takes out each channel's constant offset: its mean over the last second."""

    def __init__(self, channels: int) -> None:
        self._offset = np.zeros(channels, np.float32)
        self._count = 0

    def remove(self, blocks: Array) -> Array:
        """(M, N, 640) to the same without offsets."""
        offsets = blocks.sum(2) / BLOCK_SAMPLES
        for mean in offsets.T:
            self._count = min(self._count + 1, _OFFSET_MEMORY)
            self._offset += (mean - self._offset) / self._count
            mean[:] = self._offset
        return blocks - offsets[..., None]


class Stft:
    """The paper's transform: Hann windows of 16 ms, every 8 ms."""

    def __init__(self, channels: int) -> None:
        self._last = np.zeros((channels, HOP), np.float32)

    def spectra(self, blocks: Array, ahead: bool = False) -> Array:
        """(M, N, 640) samples to the (M, 5 N, 128) spectra of the frames that end in them.

        `ahead` adds one more frame, with silence for the half that is still to come.
        """
        hops = blocks.reshape(len(blocks), -1, HOP)
        frames = np.empty((len(hops), hops.shape[1] + 1, WINDOW), np.float32)
        frames[:, 0, :HOP], frames[:, 1:, :HOP] = self._last, hops
        frames[:, :-1, HOP:], frames[:, -1, HOP:] = hops, 0
        self._last = hops[:, -1].copy()
        frames *= _HANN
        return rfft(frames if ahead else frames[:, :-1])[..., 1:]


def rfft(samples: Array, length: int | None = None) -> Array:
    """The complex64 spectra, divided by their length: unscaled, NumPy takes up to ten times as long."""
    return np.fft.rfft(samples, length, norm="forward").astype(np.complex64, copy=False)


def power(spectra: Array) -> Array:
    """The squared modulus."""
    return np.square(np.abs(spectra))


@cache
def smoother(memory: float, count: int) -> Array:
    """(n + 1, n + 1) from a running mean and n new values to that mean before each, and after the last."""
    lag = np.subtract.outer(*[np.arange(count + 1)] * 2)
    weights = np.tril(memory ** np.abs(lag))
    weights[:, 1:] *= 1 - memory
    return np.where(weights > np.finfo(np.float32).eps ** 2, weights, 0).astype(np.float32)

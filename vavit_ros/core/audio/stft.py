"""From samples in chunks of any length and rate to the spectra of 40 ms blocks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import FRAMES_PER_BLOCK, HOP, RATE, WINDOW

BLOCK_SAMPLES = FRAMES_PER_BLOCK * HOP
_GAP = 0.02  # seconds
_OFFSET_MEMORY = 25  # blocks
_HANN = np.hanning(WINDOW + 1)[:-1].astype(np.float32)
_FRAMES = np.arange(FRAMES_PER_BLOCK)[:, None] * HOP + np.arange(WINDOW)


class Blocks:
    """Resamples to 16 kHz and cuts blocks. After a gap in time it starts afresh."""

    _pending: Array

    def __init__(self, rate: int, microphones: int) -> None:
        self._rate, self._microphones = rate, microphones
        self._expected = -np.inf
        self._restart()

    def feed(self, samples: Array, time: float) -> Iterator[tuple[float, Array]]:
        """Take (n, M) samples that start at `time`. Gives each whole block's start and (640, M) samples."""
        if abs(time - self._expected) > _GAP:
            self._restart()
        self._expected = time + len(samples) / self._rate
        origin = time - self._taken / self._rate
        self._taken += len(samples)
        if self._resampler is not None:
            samples = self._resampler.resample_chunk(np.ascontiguousarray(samples))
        self._pending = np.concatenate([self._pending, samples])
        while len(self._pending) >= BLOCK_SAMPLES:
            block, self._pending = self._pending[:BLOCK_SAMPLES], self._pending[BLOCK_SAMPLES:]
            self._given += BLOCK_SAMPLES
            yield origin + (self._given - BLOCK_SAMPLES) / RATE, block

    def _restart(self) -> None:
        self._taken = self._given = 0
        self._pending = np.zeros((0, self._microphones), np.float32)
        self._resampler = resampler(self._rate, self._microphones)


def resampler(rate: int, channels: int) -> Any:
    """A stream from `rate` to 16 kHz, or None if there is nothing to do."""
    if rate == RATE:
        return None
    import soxr

    return soxr.ResampleStream(rate, RATE, channels, quality="MQ")


class Stft:
    """The paper's transform: Hann windows of 16 ms, every 8 ms. Constant offsets are taken out first."""

    def __init__(self, microphones: int) -> None:
        self._signal = np.zeros((microphones, WINDOW - HOP + BLOCK_SAMPLES), np.float32)
        self._offset = np.zeros((microphones, 1), np.float32)
        self._count = 0

    def block(self, samples: Array) -> tuple[Array, Array]:
        """(640, M) samples to those without offsets, as (M, 640), and (5, 128, M) complex64 spectra."""
        self._signal[:, : WINDOW - HOP] = self._signal[:, BLOCK_SAMPLES:]
        new = self._signal[:, WINDOW - HOP :]
        new[:] = samples.T
        self._count = min(self._count + 1, _OFFSET_MEMORY)
        self._offset += (new.sum(1, keepdims=True) / BLOCK_SAMPLES - self._offset) / self._count
        new -= self._offset
        spectra = np.fft.rfft(self._signal.take(_FRAMES, axis=1) * _HANN)[..., 1:]
        return new, np.ascontiguousarray(spectra.transpose(1, 2, 0), np.complex64)

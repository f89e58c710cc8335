"""What a fifth of a second of sound shows of each channel's health."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE

_ROUNDING = 1e-10  # power against the square of the DC offset that resampling a constant leaves
_NEAR_PEAK = 0.75
_PERIODIC = 0.5
_BASS_WINDOW = 320
_BASS_HZ = (150, 200, 250, 300)
_TURNS = 2 * np.pi / RATE * np.outer(np.arange(_BASS_WINDOW), _BASS_HZ)
_BASS = (np.hanning(_BASS_WINDOW)[:, None] * np.c_[np.cos(_TURNS), np.sin(_TURNS)]).astype(np.float32)

SAME_BASS_M = 0.25
"""Microphones that are no further apart hear the bass nearly alike, from any direction."""


@dataclass(frozen=True, eq=False)
class Symptoms:
    """One value for each of M channels, without its DC offset.

    power: the mean; exactly 0 for a constant.
    floor: the power of the quietest block.
    peak: half the distance from the lowest sample to the highest.
    at_peak: the share of samples near either.
    unexplained: (M, M) the share of one's power that is no multiple of another; 1 on the diagonal.
    bass: (M, M) their correlation from 150 to 300 Hz.
    """

    power: list[float]
    floor: list[float]
    peak: list[float]
    at_peak: list[float]
    unexplained: Array
    bass: Array

    @classmethod
    def of(cls, blocks: Array) -> Symptoms:
        """Measure (M, blocks, samples) float32."""
        channels, _, length = blocks.shape
        offsets = blocks @ np.full(length, 1 / length, np.float32)
        centred = blocks - offsets[..., None]
        powers = np.einsum("mbn,mbn->mb", centred, centred) / length
        powers *= powers > _ROUNDING * offsets**2
        some = np.ascontiguousarray(blocks.reshape(channels, -1)[:, ::5])
        some -= offsets.mean(1, keepdims=True)
        high, low = some.max(1, keepdims=True), some.min(1, keepdims=True)
        at_peak = ((some > _NEAR_PEAK * high) | (some < _NEAR_PEAK * low)).sum(1) / some.shape[1]
        columns = (powers.sum(1) / powers.shape[1], powers.min(1), (high - low)[:, 0] / 2, at_peak)
        power, floor, peaks, shares = (column.tolist() for column in columns)
        unexplained = 1 - _correlations(centred[:, -1]) ** 2
        unexplained.flat[:: channels + 1] = 1
        bass = (centred.reshape(-1, _BASS_WINDOW) @ _BASS).reshape(channels, -1)
        return cls(power, floor, peaks, shares, unexplained, _correlations(bass))


def mains_frequency(samples: Array) -> int | None:
    """50 or 60 if most of one channel's (N,) samples repeat at that rate, else None."""
    centred = samples - samples.mean()
    share, hertz = max((_repeating_share(centred, round(RATE / hertz)), hertz) for hertz in (50, 60))
    return hertz if share > _PERIODIC else None


def _repeating_share(samples: Array, period: int) -> float:
    """Correlation from each period to the next, without their means, which a slow drift shares too."""
    periods = samples[: len(samples) // period * period].reshape(-1, period)
    periods = periods - periods.mean(1, keepdims=True)
    return float(np.vdot(periods[1:], periods[:-1]) / (np.vdot(periods[1:], periods[1:]) + 1e-30))


def _correlations(signals: Array) -> Array:
    signals = signals.astype(float)
    products = signals @ signals.T
    sizes = np.sqrt(products.diagonal() + 1e-60)
    return products / (sizes[:, None] * sizes)

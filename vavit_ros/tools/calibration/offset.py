"""The offset between sound and picture: the shift at which the voice moves as the face does.

Each pair's delay is fitted anew for every shift, so the array's geometry may be wrong or unknown.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.tools.calibration.delays import (
    Phrases,
    correlate,
    fit_baselines,
    scatter,
    stretches,
    strongest_paths,
)
from vavit_ros.tools.calibration.walk import Walk

REACH = 2.0
"""Seconds either way that are searched."""

_COARSE, _FINE, _FINE_REACH = 0.1, 0.02, 0.3
_RESAMPLES = 200
_SURE, _MOST_DOUBT = 0.045, 0.12
_NOTICEABLE = 0.05
_LEAST_FOLLOWING = 2.0  # how many times nearer the delays are to the face's than to constant ones


@dataclass(frozen=True)
class Offset:
    """Seconds to add to the sound's times, and the standard deviation of that."""

    seconds: float
    doubt: float

    @property
    def is_sure(self) -> bool:
        """Whether it is exact enough to be corrected, or to be called too short to matter."""
        return self.doubt <= _SURE and (self.matters or abs(self.seconds) <= _NOTICEABLE)

    @property
    def matters(self) -> bool:
        """Whether it is surely not zero, and long enough to be felt."""
        return abs(self.seconds) > max(_NOTICEABLE, 2.5 * self.doubt)


def find_offset(phrases: Phrases, walk: Walk, origin: Array) -> Offset | None:
    """None if the recording cannot tell. origin: (3,) about where the array is, in the camera's frame."""
    delays = _Delays(phrases.times, *strongest_paths(correlate(phrases.spectra)), walk, origin)
    shifts = np.arange(-REACH, REACH + _COARSE / 2, _COARSE)
    scales = [np.log(delays.scatter(shift)).mean() for shift in shifts]
    rough = shifts[np.argmin(scales)]
    if abs(rough) > REACH - _COARSE / 2 or not delays.follow(rough):
        return None
    shifts = rough + np.arange(-_FINE_REACH, _FINE_REACH + _FINE / 2, _FINE)
    losses = stretches(delays.losses(shifts, 1.5 * delays.scatter(rough)), phrases.times)
    count = losses.shape[1]
    resampled = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    guesses = shifts[(resampled @ losses.T).argmin(1)]
    best, doubt = float(guesses.mean()), float(guesses.std())
    found = doubt <= _MOST_DOUBT and abs(best - rough) < _FINE_REACH - 2 * _FINE
    return Offset(best, max(doubt, _FINE / 2)) if found else None


@dataclass(frozen=True, eq=False)
class _Delays:
    """(S,) times, (P, S) measured path differences and their (P, S) weights."""

    times: Array
    paths: Array
    weights: Array
    walk: Walk
    origin: Array

    def scatter(self, shift: float) -> Array:
        """(P, 1) how far the delays usually are from following the face."""
        weights = self._weights_in_view([shift])
        return scatter(self._errors(shift, weights), weights) if weights.any() else np.ones((len(weights), 1))

    def follow(self, shift: float) -> bool:
        """Whether the face explains the delay of any pair much better than a constant does."""
        weights = self._weights_in_view([shift])
        still = scatter(self.paths - np.median(self.paths, axis=1, keepdims=True), weights)
        return bool((still > _LEAST_FOLLOWING * self.scatter(shift)).any())

    def losses(self, shifts: Array, scale: Array) -> Array:
        """(K, S) a Cauchy loss of each phrase at each shift, over the phrases that all shifts can judge."""
        weights = self._weights_in_view(list(shifts))
        return np.array(
            [(weights * np.log1p((self._errors(shift, weights) / scale) ** 2)).sum(0) for shift in shifts]
        )

    def _weights_in_view(self, shifts: list[float]) -> Array:
        return self.weights * np.all([self.walk.at(self.times + shift)[1] for shift in shifts], axis=0)

    def _errors(self, shift: float, weights: Array) -> Array:
        rays = self.walk.at(self.times + shift)[0] - self.origin
        units = rays / np.linalg.norm(rays, axis=1, keepdims=True)
        return self.paths - fit_baselines(units, self.paths, weights) @ units.T

"""How alike a detection and a person look."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.tracking.people import People

_SAME, _OTHER = 0.08, 0.25  # distances that are expected before any are measured
_LEAST_GAP = 0.05
_SHARPNESS = 5.0  # log ratio from the usual distance to oneself to that to another
_MOST = 4.0  # log ratio that one look can give
_PRIOR_LOOKS = 10
_PROTOTYPE_LOOKS = 100
_RECENT_LOOKS = 8
_SCALE_LOOKS, _MEASURE_EVERY = 300, 3
_LARGEST = 1e30


def unit_descriptors(descriptors: Array) -> Array:
    """(M, D) rows of length 1, or zeros, whose products are the Bhattacharyya coefficients of histograms.

    Signed embeddings keep their signs. A row that is not finite counts as none.
    """
    sizes = np.abs(descriptors, dtype=float)
    if not sizes.max(initial=0) < _LARGEST:
        sizes[~(sizes < _LARGEST).all(1)] = 0
    return np.copysign(np.sqrt(sizes / (sizes.sum(1, keepdims=True) + 1e-300)), descriptors)


class Appearance:
    """The paper's B(u; h) over clutter's density: exp(λ (d₀ - d)), with d = 1 - u·h.

    Descriptors differ in how far apart people lie. So λ and d₀ follow the distances measured on people
    who are tracked together: d₀ is half way from the distance to oneself to that to another.
    """

    def __init__(self) -> None:
        self._distances = [_SAME, _OTHER]
        self._counts = [_PRIOR_LOOKS, _PRIOR_LOOKS]
        self._steps = 0

    def log_ratios(self, descriptors: Array, prototypes: Array) -> Array:
        """(M, N) for (M, D) and (N, D); 0 where either is unknown."""
        same, other = self._distances
        sharpness = _SHARPNESS / max(other - same, _LEAST_GAP)
        likeness = descriptors @ prototypes.T / np.sqrt((prototypes * prototypes).sum(1) + 1e-24)
        ratios = sharpness * likeness + (_SHARPNESS / 2 + sharpness * (same - 1))
        ratios = np.minimum(np.maximum(ratios, -_MOST), _SHARPNESS / 2)
        return ratios if likeness.all() else ratios * np.outer(descriptors.any(1), prototypes.any(1))

    def learn(self, people: People, weights: Array, descriptors: Array) -> None:
        """Take (M, D) descriptors, and (M, N) whether each surely shows each of the people."""
        shown = weights.T @ descriptors
        described: Array = np.asarray(shown.any(1))
        self._steps += 1
        if self._steps % _MEASURE_EVERY == 0:
            rows = described & (people.looks >= _PRIOR_LOOKS)
            prototypes = people.appearance[rows]
            distances = 1 - shown[rows] @ prototypes.T / np.sqrt((prototypes * prototypes).sum(1) + 1e-24)
            own, count = float(distances.trace()), len(distances)
            self._measure(0, own, count)
            self._measure(1, float(distances.sum()) - own, count * (count - 1))
        people.looks += described
        looks = np.maximum(people.looks, 1)
        for means, longest in ((people.appearance, _PROTOTYPE_LOOKS), (people.recent, _RECENT_LOOKS)):
            means += (described / np.minimum(looks, longest))[:, None] * (shown - means)

    def _measure(self, kind: int, total: float, count: int) -> None:
        self._counts[kind] = max(min(self._counts[kind] + count, _SCALE_LOOKS), count)
        self._distances[kind] += (total - count * self._distances[kind]) / self._counts[kind]

"""How alike a detection and a person look."""

from __future__ import annotations

import numpy as np

from vavit_ros.arrays import Array
from vavit_ros.tracking.people import People

_SAME, _OTHER = 0.08, 0.25  # distances that are expected before any are measured
_LEAST_GAP = 0.05
_SHARPNESS = 5.0  # log ratio from the usual distance to oneself to that to another
_MOST = 4.0  # log ratio that one look can give
_PRIOR_LOOKS = 10
_PROTOTYPE_LOOKS = 100
_RECENT_LOOKS = 8
_SCALE_LOOKS = 1000


def unit_descriptors(descriptors: Array) -> Array:
    """(M, D) rows of length 1, or zeros, whose products are the Bhattacharyya coefficients of histograms.

    Signed embeddings keep their signs. A row that is not finite counts as none.
    """
    sizes = np.abs(descriptors, dtype=float)
    total = sizes.sum(1, keepdims=True)
    usable = (total > 0) & (total < np.inf)
    shares = np.divide(sizes, total, out=np.zeros_like(sizes), where=usable)
    return np.copysign(np.sqrt(shares), descriptors)


class Appearance:
    """The paper's B(u; h) over clutter's density: exp(λ (d₀ - d)), with d = 1 - u·h.

    Descriptors differ in how far apart people lie. So λ and d₀ follow the distances measured on people
    who are tracked together: d₀ is half way from the distance to oneself to that to another.
    """

    def __init__(self) -> None:
        self._distances = [_SAME, _OTHER]
        self._counts = [_PRIOR_LOOKS, _PRIOR_LOOKS]

    def log_ratios(self, descriptors: Array, prototypes: Array) -> Array:
        """(M, N) for (M, D) and (N, D); 0 where either is unknown."""
        lengths = np.sqrt((prototypes * prototypes).sum(1))
        known = descriptors.any(1)[:, None] & (lengths > 0)
        same, other = self._distances
        gap = max(other - same, _LEAST_GAP)
        distances = 1 - descriptors @ prototypes.T / (lengths + 1e-12)
        ratios = _SHARPNESS * (0.5 - (distances - same) / gap)
        return np.minimum(np.maximum(ratios, -_MOST), _SHARPNESS / 2) * known

    def learn(self, people: People, rows: Array, descriptors: Array) -> None:
        """Take (K, D) descriptors, which surely show these K of the people."""
        described = descriptors.any(1)
        rows, descriptors = rows[described], descriptors[described]
        if not len(rows):
            return
        prototypes, looks = people.appearance[rows], people.looks[rows]
        if looks.min() >= _PRIOR_LOOKS:
            distances = 1 - descriptors @ prototypes.T / np.sqrt((prototypes * prototypes).sum(1) + 1e-12)
            own = float(distances.trace())
            self._measure(0, own, len(rows))
            self._measure(1, float(distances.sum()) - own, len(rows) * (len(rows) - 1))
        people.looks[rows] = looks + 1
        rate = 1 / np.minimum(looks + 1, _PROTOTYPE_LOOKS)
        people.appearance[rows] = prototypes + rate[:, None] * (descriptors - prototypes)
        people.recent[rows] += np.maximum(rate, 1 / _RECENT_LOOKS)[:, None] * (
            descriptors - people.recent[rows]
        )

    def _measure(self, kind: int, total: float, count: int) -> None:
        self._counts[kind] = max(min(self._counts[kind] + count, _SCALE_LOOKS), count)
        self._distances[kind] += (total - count * self._distances[kind]) / self._counts[kind]

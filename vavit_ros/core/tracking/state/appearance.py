"""How alike a detection and a person look."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.tracking import parameters as p

_LARGEST = 1e30
_TINY = 1e-24


def unit_descriptors(descriptors: Array) -> Array:
    """(K, D) rows of length 1, or zeros, whose products are the Bhattacharyya coefficients of histograms.

    Signed embeddings keep their signs. A row that is not finite counts as none.
    """
    sizes = np.abs(descriptors, dtype=float)
    if not sizes.max(initial=0) < _LARGEST:
        sizes[~(sizes < _LARGEST).all(1)] = 0
    return np.copysign(np.sqrt(sizes / (sizes.sum(1, keepdims=True) + _TINY)), descriptors)


@dataclass(eq=False)
class Prototype:
    """The paper's h: the running mean of `seconds` of descriptors, or None before the first."""

    mean: Array | None = None
    seconds: float = 0.0

    def add(self, descriptor: Array, seconds: float, longest: float = math.inf) -> None:
        """Take a descriptor that stands for so many seconds, and forget what is older than `longest`."""
        if self.mean is None or len(self.mean) != len(descriptor):
            self.mean, self.seconds = descriptor, seconds
        else:
            self.seconds += seconds
            self.mean = self.mean + (descriptor - self.mean) * min(seconds / min(self.seconds, longest), 1)


class Appearance:
    """The paper's B(u; h) over clutter's density: exp(λ (d₀ - d)), with d = 1 - u·h.

    Descriptors differ in how far apart people lie. So λ and d₀ follow the distances measured on people
    who are tracked together: d₀ is half way from the distance to oneself to that to another.
    """

    def __init__(self) -> None:
        self.length = 0
        self._distances, self._counts = [p.FIRST_DISTANCE, 0.0], [p.FIRST_DISTANCE_COUNT, 0]

    def stack(self, prototypes: list[Prototype]) -> Array:
        """(N, D) their means, or zeros for those that the present detector's descriptors did not make."""
        blank = np.zeros(self.length)
        means = [h.mean if h.mean is not None and len(h.mean) == self.length else blank for h in prototypes]
        return np.array(means).reshape(len(means), self.length)

    def likeness(self, descriptors: Array, prototypes: list[Prototype]) -> Array:
        """(K, N) u·h for (K, D) descriptors; 0 where either is unknown."""
        means = self.stack(prototypes)
        return np.asarray(descriptors @ means.T / np.sqrt((means * means).sum(1) + _TINY))

    def log_ratios(self, likeness: Array) -> Array:
        """For each likeness: one person against two."""
        same, measured = self._distances
        guess = p.FIRST_DISTANCE_COUNT / (p.FIRST_DISTANCE_COUNT + self._counts[1])
        other = guess * p.OTHERS_FARTHER * same + (1 - guess) * measured
        sharpness = p.LOOK_CONTRAST / max(other - same, p.LEAST_DISTANCE_GAP)
        ratios = sharpness * likeness + (p.LOOK_CONTRAST / 2 + sharpness * (same - 1))
        return np.asarray(np.minimum(np.maximum(ratios, -p.MOST_UNLIKE), p.MOST_LIKE) * (likeness != 0))

    def measure(self, likeness: Array) -> None:
        """Learn the distances from the (K, K) likeness of K boxes to the people whom they surely show."""
        own, count = float(likeness.trace()), len(likeness)
        for kind, (total, pairs) in enumerate(
            [(own, count), (float(likeness.sum()) - own, count * (count - 1))]
        ):
            self._counts[kind] = max(min(self._counts[kind] + pairs, p.DISTANCE_COUNT), pairs)
            self._distances[kind] += (pairs * (1 - self._distances[kind]) - total) / max(
                self._counts[kind], 1
            )

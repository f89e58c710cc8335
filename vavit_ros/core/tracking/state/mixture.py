"""The posterior over everybody's state: for each track, a Gaussian mixture in the fixed frame."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.timeline import Pose

PLACE, VELOCITY = slice(0, 3), slice(3, 6)  # of the head's centre, in metres and metres a second
SIZE, ASPECT = 6, 7  # logarithms of the box's true height and of its width to height, over the usual
STATE = 8


@dataclass(eq=False)
class Mixture:
    """H hypotheses of N tracks, each with M modes of motion.

    Somebody seen has one hypothesis. A voice has one for each range, and for each mirror image.

    mean, covariance: (H, M, 8) and (H, M, 8, 8), the paper's μ and Γ.
    weight: (H, M), which sums to 1 over each track.
    owner: (H,) the track of each hypothesis, rising from 0.
    """

    mean: Array
    covariance: Array
    weight: Array
    owner: Array

    @classmethod
    def start(cls, mean: Array, covariance: Array, modes: Array) -> Mixture:
        """One track from (H, 8) and (H, 8, 8) hypotheses that are equally likely, and (M,) mode weights."""
        count = len(mean)
        return cls(
            np.repeat(mean[:, None], len(modes), 1),
            np.repeat(covariance[:, None], len(modes), 1),
            np.tile(modes / max(count, 1), (count, 1)),
            np.zeros(count, int),
        )

    @property
    def tracks(self) -> int:
        """N."""
        return int(self.owner[-1]) + 1 if len(self.owner) else 0

    def total(self, values: Array) -> Array:
        """(N, ...) the sum of (H, ...) values over each track's hypotheses."""
        if len(self.owner) == self.tracks:
            return values
        return np.add.reduceat(values, self.owner.searchsorted(np.arange(self.tracks)))

    def reweigh(self, likelihood: Array) -> Array:
        """Bayes' rule with an (H, M) likelihood. Returns (N,) each track's marginal likelihood."""
        weight = self.weight * likelihood + p.LEAST_WEIGHT
        marginal = self.total(weight.sum(1))
        self.weight = weight / marginal[self.owner, None]
        return marginal

    def select(self, rows: Array) -> Mixture:
        """The hypotheses for which (H,) `rows` is true. Tracks with none left are gone."""
        owner = self.owner[rows]
        owner = (np.diff(owner, prepend=owner[:1]) > 0).cumsum()
        return Mixture(self.mean[rows], self.covariance[rows], self.weight[rows], owner)

    def __add__(self, other: Mixture) -> Mixture:
        return Mixture(
            np.concatenate([self.mean, other.mean]),
            np.concatenate([self.covariance, other.covariance]),
            np.concatenate([self.weight, other.weight]),
            np.concatenate([self.owner, other.owner + self.tracks]),
        )

    def heaviest(self) -> Array:
        """(N,) the row of each track's likeliest hypothesis."""
        if len(self.owner) == self.tracks:
            return self.owner
        order = np.lexsort((-self.weight.sum(1), self.owner))
        return order[self.owner.searchsorted(np.arange(self.tracks))]

    def peaks(self, origin: Array) -> tuple[Array, Array]:
        """(H, 8) and (H, 8, 8): for each hypothesis, one Gaussian that fits its peak as seen from `origin`.

        Modes count by the density of their azimuth, blurred a little, and not by their mass.
        So "probably still here, or else anywhere" is here.
        """
        offset = self.mean[..., :2] - origin[:2]
        squares = (offset * offset).sum(-1, keepdims=True) + p.NEAREST_M**2
        left = offset[..., ::-1] * _LEFT / squares
        variance = (left[..., None, :] @ self.covariance[..., :2, :2] @ left[..., None])[..., 0, 0]
        weight = self.weight / (variance + p.PEAK_WIDTH_RAD**2)
        mean, covariance = merged(
            (weight / weight.sum(1, keepdims=True))[:, None], self.mean, self.covariance
        )
        return mean[:, 0], covariance[:, 0]

    def carry(self, motion: Pose) -> None:
        """Move everybody rigidly, when the fixed frame is redefined."""
        turn = motion.turn
        self.mean, self.covariance = self.mean @ turn.T, turn @ self.covariance @ turn.T
        self.mean[..., PLACE] += motion.position


_LEFT = np.array([-1.0, 1.0])


def merged(shares: Array, mean: Array, covariance: Array) -> tuple[Array, Array]:
    """Moment matching: (H, J, 8) and (H, J, 8, 8), of the J mixtures of each row's M modes by (H, J, M)."""
    centre = shares @ mean
    apart = mean[:, None] - centre[:, :, None]
    within = shares @ covariance.reshape(*mean.shape[:2], STATE * STATE)
    between = (apart * shares[..., None]).swapaxes(-1, -2) @ apart
    return centre, within.reshape(between.shape) + between

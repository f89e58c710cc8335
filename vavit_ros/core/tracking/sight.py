"""The E-Z step for sight: which detection shows whom."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.shapes import Shape
from vavit_ros.core.tracking.sightings import Sightings

_CLUTTER = 0.15  # false and new boxes in a look, for a unit volume of the four coordinates
_TAILS = np.array([10.0, 10.0, 4.0, 4.0])  # degrees of freedom: real boxes jump more often than a Gaussian's
_ADMITTED = 0.4
_SWEEPS = 4
_NEGLIGIBLE = 0.02  # odds
_ERROR_BOXES = 200
_ERRORS = 0.4, 4.0  # least and most, against the shape's usual one
_MINUS_HALVES = np.full(4, -0.5)


@dataclass(frozen=True, eq=False)
class Seen:
    """One look at N people: M boxes, their (M, N) α, (M, N, 4) v - PDμ and (M, 4) diagonals of Φ."""

    sightings: Sightings
    weights: Array
    residuals: Array
    errors: Array


class DetectorError:
    """The paper's Φ: diagonal, relative to the box's size, and learned from the residuals."""

    def __init__(self) -> None:
        self._factor: Array = np.ones(4)

    def variances(self, sightings: Sightings, shape: Shape) -> Array:
        """(M, 4) the diagonal of each Φ."""
        return self._factor * (sightings.scale * shape.error) ** 2

    def learn(self, squares: Array) -> None:
        """An M-step on K matched boxes, from (K, 4) the expected squares of v - Ps over Φ."""
        change = (squares.sum(0) - len(squares)) / max(_ERROR_BOXES, len(squares))
        self._factor = np.minimum(np.maximum(self._factor * (1 + change), _ERRORS[0] ** 2), _ERRORS[1] ** 2)


def log_clutter(scores: Array) -> Array:
    """(M,) the paper's U(v): the log density of boxes that show nobody known. Low scores raise it."""
    return math.log(_CLUTTER) + 4 * (0.7 - np.minimum(np.maximum(scores, 0), 1))


def log_predictive(residuals: Array, errors: Array, covariance: Array) -> Array:
    """(M, N) how likely each box is before the update: where the iterations start.

    It is a Student's t in each coordinate, on the diagonal of Φ + PΓP': a box of which a part is hidden
    is far off in size, but still near in place.
    """
    spread = errors[:, None] + covariance.diagonal(0, 1, 2)[:, :4]
    costs = (_TAILS + 1) * np.log1p(residuals * residuals / (_TAILS * spread)) + np.log(2 * np.pi * spread)
    return costs @ _MINUS_HALVES


def log_expected(residuals: Array, errors: Array, covariance: Array) -> Array:
    """(M, N) the paper's log τ without appearance: N(v; Pμ, Φ) exp(-tr(P'Φ⁻¹PΓ) / 2)."""
    squares = residuals**2 + covariance.diagonal(0, 1, 2)[:, :4]
    return -0.5 * (squares / errors[:, None] + np.log(2 * np.pi * errors[:, None])).sum(-1)


def assign(log_odds: Array) -> Array:
    """(M, N) the paper's α, with one box a person, from each pair's odds against clutter and a miss.

    The marginals come from belief propagation (Williams and Lau, 2014). A person who was probably
    missed gets nothing: a small α times a sharp Φ⁻¹ would snap an uncertain track onto clutter.
    """
    odds = np.exp(np.minimum(log_odds, 25))
    offers = odds
    boxes, people = (odds > _NEGLIGIBLE).nonzero()
    contested = len(set(boxes.tolist())) < len(boxes) or len(set(people.tolist())) < len(people)
    for _ in range(_SWEEPS if contested else 0):
        claims = odds / (1 + (offers.sum(0) - offers))
        offers = odds / (1 + (claims.sum(1, keepdims=True) - claims))
    weights = offers / (1 + offers.sum(0))
    return weights * (weights.sum(0) > _ADMITTED)


def sharpen(weights: Array, log_tau: Array) -> Array:
    """A later iteration's α: each person's share moves to the boxes that fit their updated state."""
    logs = np.where(weights > 0.05 * weights.max(0), log_tau + np.log(weights + 1e-300), -1e300)
    shares = np.exp(logs - logs.max(0))
    return shares / shares.sum(0) * weights.sum(0)

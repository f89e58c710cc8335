"""The mathematics of the E-Z step for sight: which box shows whom."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.tracking import parameters as p

_TAILS = np.array(p.BOX_TAILS)
_MINUS_HALVES = np.full(4, -0.5)
_MOST_LOG_ODDS = 25.0
_TINY = 1e-300


def log_clutter(scores: Array) -> Array:
    """(K,) the paper's U(v): the log density of boxes that show nobody known. Low scores raise it."""
    return math.log(p.CLUTTER) + p.CLUTTER_BY_SCORE * (p.USUAL_SCORE - scores)


def log_predictive(residuals: Array, variances: Array) -> Array:
    """How likely (..., 4) residuals v - PDμ are before the update, from the diagonals of Φ + PΓP'.

    It is a Student's t in each coordinate: a box of which a part is hidden is far off in size, but still
    near in place.
    """
    costs = (_TAILS + 1) * np.log1p(residuals * residuals / (_TAILS * variances))
    return (costs + np.log(math.tau * variances)) @ _MINUS_HALVES


def log_expected(residuals: Array, errors: Array, variances: Array) -> Array:
    """The paper's log τ without appearance: N(v; Pμ, Φ) exp(-tr(P'Φ⁻¹PΓ) / 2), from diagonals."""
    return ((residuals**2 + variances) / errors + np.log(math.tau * errors)) @ _MINUS_HALVES


def assign(log_odds: Array) -> Array:
    """(K, N) the paper's α, with one box a person, from each pair's odds against clutter and a miss.

    The marginals come from belief propagation (Williams and Lau, 2014). A person who was probably
    missed gets nothing: a small α times a sharp Φ⁻¹ would snap an uncertain track onto clutter.
    """
    offers = odds = np.exp(np.minimum(log_odds, _MOST_LOG_ODDS))
    boxes, people = (odds > p.NEGLIGIBLE).nonzero()
    contested = len(set(boxes.tolist())) < len(boxes) or len(set(people.tolist())) < len(people)
    for _ in range(p.PROPAGATION_SWEEPS if contested else 0):
        claims = odds / (1 + (offers.sum(0) - offers))
        offers = odds / (1 + (claims.sum(1, keepdims=True) - claims))
    weights = offers / (1 + offers.sum(0))
    return weights * (weights.sum(0) > p.ADMITTED_SHARE)


def sharpen(weights: Array, log_tau: Array) -> Array:
    """A later iteration's α: each person's share moves to the boxes that fit their updated state."""
    logs = np.where(weights > p.NEGLIGIBLE * weights.max(0), log_tau + np.log(weights + _TINY), -1 / _TINY)
    shares = np.exp(logs - logs.max(0))
    return shares / shares.sum(0) * weights.sum(0)

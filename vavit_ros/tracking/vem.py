"""The inner loop of the paper's Algorithm 1: E-Z for sight, E-Z for hearing, and E-S, in turn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.arrays import Array
from vavit_ros.tracking.hearing import Voice
from vavit_ros.tracking.sight import log_expected, sharpen
from vavit_ros.tracking.update import Information, e_s_step, hedge

_ITERATIONS = 2
_SETTLED = 0.02  # an α below this, or this near to its person's total, will not change


@dataclass(frozen=True, eq=False)
class Seen:
    """One look at N people: (M, N) α, (M, N, 4) v - PDμ and the (M, 4) diagonals of Φ."""

    weights: Array
    residuals: Array
    errors: Array

    @classmethod
    def nothing(cls, count: int) -> Seen:
        """No look at `count` people."""
        return cls(np.zeros((0, count)), np.zeros((0, count, 4)), np.zeros((0, 4)))


@dataclass(frozen=True, eq=False)
class Posterior:
    """The (N, 6) μ - Dμ and (N, 6, 6) Γ, the final (M, N) α, and what each source contributed."""

    shift: Array
    covariance: Array
    weights: Array
    sight: Information
    hearing: Information


def iterate(predicted: Array, seen: Seen, voices: tuple[Voice, ...], in_sight: Array) -> Posterior:
    """Alternate the steps, from the (N, 6, 6) `predicted` covariances and the predictive assignments.

    Hearing moves only people who speak and are not (N,) `in_sight`.
    """
    alpha, betas = seen.weights, [voice.first_weights() for voice in voices]
    shares = np.zeros(len(predicted))
    for voice in voices:
        shares[voice.person] = voice.share
    heeded = (shares > 0) & ~in_sight
    settled = not heeded.any() and (alpha.sum(0) - alpha.max(0, initial=0) < _SETTLED).all()
    for remaining in reversed(range(1 if settled else _ITERATIONS)):
        sight = Information.of_sight(alpha, seen.residuals, seen.errors)
        hearing = Information.none(len(predicted))
        for voice, beta in zip(voices, betas, strict=True):
            hearing.precision[voice.person], hearing.pull[voice.person] = voice.information(beta)
        shift, covariance = e_s_step(predicted, sight, hearing, heeded)
        if remaining:
            if len(alpha):
                alpha = sharpen(alpha, log_expected(seen.residuals - shift[:, :4], seen.errors, covariance))
            betas = [
                voice.weights(shift[voice.person], covariance[voice.person]) if heeded[voice.person] else beta
                for voice, beta in zip(voices, betas, strict=True)
            ]
    if heeded.any():
        shift, covariance = hedge(predicted, shift, covariance, np.where(heeded, shares, 1))
    return Posterior(shift, covariance, alpha, sight, hearing)

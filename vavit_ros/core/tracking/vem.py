"""The inner loop of the paper's Algorithm 1: E-Z for sight, E-Z for hearing, and E-S, in turn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.rotations import wrap
from vavit_ros.core.tracking.hearing import Heard
from vavit_ros.core.tracking.people import AZIMUTH, STEEPEST, People
from vavit_ros.core.tracking.sight import Seen, log_expected, sharpen
from vavit_ros.core.tracking.update import Information, e_s_step, hedge

_ITERATIONS = 2
_IN_SIGHT = 0.3  # seconds after a sighting
_LOWEST, _HIGHEST = np.array([[-STEEPEST, -9, -9], [STEEPEST, 3, 3]])  # elevation and sizes
_SETTLED = 0.02  # an α below this, or this near to its person's total, will not change


@dataclass(frozen=True, eq=False)
class Posterior:
    """The (N, 6) μ - Dμ and (N, 6, 6) Γ, the final (M, N) α, and what each source contributed."""

    shift: Array
    covariance: Array
    weights: Array
    sight: Information
    hearing: Information


def iterate(people: People, seen: Seen | None, heard: Heard | None, time: float) -> Posterior:
    """Alternate the steps, from the predicted `people` and the first assignments.

    Hearing moves only people who speak and are not in sight.
    """
    alpha = seen.weights if seen else np.zeros((0, len(people)))
    in_sight = alpha.any(0) | (people.last_seen > time - _IN_SIGHT)
    voices = heard.voices if heard else ()
    betas = [voice.first_weights() for voice in voices]
    heeded = [voice for voice in voices if not in_sight[voice.person]]
    settled = not heeded and (alpha.sum(0) - alpha.max(0, initial=0) < _SETTLED).all()
    for remaining in reversed(range(1 if settled else _ITERATIONS)):
        sight = (
            Information.of_sight(alpha, seen.residuals, seen.errors)
            if seen
            else Information.none(len(people))
        )
        hearing = Information.none(len(people))
        for voice, beta in zip(voices, betas, strict=True):
            hearing.precision[voice.person], hearing.pull[voice.person] = voice.information(beta)
        shift, covariance = e_s_step(people.covariance, sight.plus(hearing, ~in_sight) if heeded else sight)
        if remaining and seen and len(alpha):
            alpha = sharpen(alpha, log_expected(seen.residuals - shift[:, :4], seen.errors, covariance))
        if remaining:
            betas = [voice.weights(shift[voice.person], covariance[voice.person]) for voice in voices]
    for voice in heeded:
        row = voice.person
        shift[row], covariance[row] = hedge(people.covariance[row], shift[row], covariance[row], voice.share)
    return Posterior(shift, covariance, alpha, sight, hearing)


def adopt(people: People, posterior: Posterior) -> None:
    """Make the posterior the state of the predicted `people`."""
    people.precisions[:, 0] = posterior.sight.precision[:, :2, :2]
    people.precisions[:, 1] = posterior.hearing.precision[:, :2, :2]
    people.precisions[:, 2] = np.linalg.inv(people.covariance[:, :2, :2])
    people.mean, people.covariance = people.mean + posterior.shift, posterior.covariance
    people.mean[:, AZIMUTH] = wrap(people.mean[:, AZIMUTH])
    people.mean[:, 1:4] = np.minimum(np.maximum(people.mean[:, 1:4], _LOWEST), _HIGHEST)

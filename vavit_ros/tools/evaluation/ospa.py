"""OSPA-T (Ristic, Vo, Clark and Vo, 2011), on the centres of boxes."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy.optimize import linear_sum_assignment

from vavit_ros.core.arrays import Array
from vavit_ros.tools.evaluation.rules import Rules
from vavit_ros.tools.evaluation.tracks import heaviest_pairing
from vavit_ros.tools.evaluation.truth import by_frame, centres


def ospa_t(real: Array, claimed: Array, frames: range, rules: Rules) -> Array:
    """(F,) pixels: the distance between (N, 6) true rows and tracks' rows in each frame."""
    steps = [
        (people[:, 1], tracks[:, 1], np.linalg.norm(centres(people)[:, None] - centres(tracks), axis=2))
        for people, tracks in zip(by_frame(real, frames), by_frame(claimed, frames), strict=True)
    ]
    labels = _label_tracks(steps, rules.ospa_cutoff)
    return np.array(
        [
            _distance(apart, np.not_equal.outer([labels.get(each, np.nan) for each in people], tracks), rules)
            for people, tracks, apart in steps
        ]
    )


def _label_tracks(steps: list[tuple[Array, Array, Array]], cutoff: float) -> dict[float, float]:
    """A track for each person, at the least distance over all time.

    A frame in which only one of a pair exists costs the cut-off. So against leaving both alone, a pair
    saves twice the cut-off, less their distance, in each frame that they share.
    """
    savings: defaultdict[tuple[float, float], float] = defaultdict(float)
    for people, tracks, apart in steps:
        for (row, column), distance in np.ndenumerate(apart):
            savings[float(people[row]), float(tracks[column])] += 2 * cutoff - min(distance, cutoff)
    return heaviest_pairing(savings)


def _distance(apart: Array, mislabelled: Array, rules: Rules) -> float:
    order, most = rules.ospa_order, max(apart.shape)
    costs = np.minimum(apart**order + mislabelled * rules.ospa_penalty**order, rules.ospa_cutoff**order)
    total = costs[linear_sum_assignment(costs)].sum() + (most - min(apart.shape)) * rules.ospa_cutoff**order
    return float((total / max(most, 1)) ** (1 / order))

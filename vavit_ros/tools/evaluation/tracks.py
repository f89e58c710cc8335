"""CLEAR MOT (Bernardin and Stiefelhagen, 2008) and identity F1 (Ristani et al., 2016)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.optimize import linear_sum_assignment

from vavit_ros.core.arrays import Array
from vavit_ros.tools.evaluation.rules import Rules
from vavit_ros.tools.evaluation.truth import Truth, by_frame, centres

Name = TypeVar("Name", bound=Hashable)
_MOSTLY = 0.8


@dataclass(frozen=True, eq=False)
class Matching:
    """How tracks meet the truth.

    errors: (F, 3) missed people, false boxes and id switches in each scored frame.
    found: (N,) whether each true box has a match.
    identities: for a true id, the one track that stands for that person over the whole scene.
    identified: how many true boxes lie under their person's track.
    """

    errors: Array
    found: Array
    identities: dict[int, int]
    identified: int


def match_tracks(truth: Truth, boxes: Array, rules: Rules) -> Matching:
    """Pair (N, 6) rows of tracks with true ones, frame by frame. A pair stays as long as it overlaps."""
    partner: dict[int, int] = {}
    together: Counter[tuple[int, int]] = Counter()
    errors, found = [], []
    for real, claimed in zip(by_frame(truth.boxes, truth.frames), by_frame(boxes, truth.frames), strict=True):
        people, tracks = real[:, 1].astype(int).tolist(), claimed[:, 1].astype(int).tolist()
        overlaps = _overlaps(real, claimed, np.where(truth.is_outside(real), rules.relax, 1))
        overlaps[overlaps < rules.iou] = 0
        together.update((people[row], tracks[column]) for row, column in np.argwhere(overlaps))
        staying = np.equal.outer([partner.get(person, np.nan) for person in people], tracks)
        pairs = {people[row]: tracks[column] for row, column in _best_matches(overlaps, staying)}
        switches = sum(partner.get(person, track) != track for person, track in pairs.items())
        partner.update(pairs)
        errors.append((len(people) - len(pairs), len(tracks) - len(pairs), switches))
        found += [person in pairs for person in people]
    identities = heaviest_pairing(together)
    return Matching(
        np.array(errors),
        np.array(found, bool),
        identities,
        sum(together[each] for each in identities.items()),
    )


def count_coverage(people: Array, found: Array) -> Counter[str]:
    """How many of the (N,) true ids are `found` in 80 % of their boxes or more, and in under 20 %."""
    shares = np.array([found[people == person].mean() for person in np.unique(people)])
    tracked, lost = int((shares >= _MOSTLY).sum()), int((1 - shares > _MOSTLY).sum())
    return Counter(people=len(shares), mostly_tracked=tracked, mostly_lost=lost)


def heaviest_pairing(weights: Mapping[tuple[Name, Name], float]) -> dict[Name, Name]:
    """Of the weighted pairs, those with the greatest sum in which no name stands twice on its side."""
    left, right = (list(dict.fromkeys(pair[side] for pair in weights)) for side in (0, 1))
    table = np.array([weights.get((a, b), 0) for a in left for b in right]).reshape(len(left), len(right))
    return {left[row]: right[column] for row, column in assign(table)}


def assign(gains: Array) -> list[tuple[int, int]]:
    """The row and column of each positive entry in the one-to-one choice with the greatest sum."""
    rows, columns = linear_sum_assignment(gains, maximize=True)
    return [(row, column) for row, column in zip(rows, columns, strict=True) if gains[row, column] > 0]


def _best_matches(overlaps: Array, staying: Array) -> list[tuple[int, int]]:
    """First keep the most earlier pairs, then make the most pairs, then overlap the most."""
    rank = min(overlaps.shape) + 1
    return assign((overlaps > 0) * (staying * rank**2 + rank + overlaps))


def _overlaps(real: Array, claimed: Array, growth: Array) -> Array:
    """(R, C) intersection over union, with both boxes grown by the true one's factor."""
    first, second = real[:, None, 4:6], claimed[None, :, 4:6]
    apart = abs(centres(real)[:, None] - centres(claimed)) / growth[:, None, None]
    shared = np.clip((first + second) / 2 - apart, 0, np.minimum(first, second)).prod(2)
    return shared / np.maximum(first.prod(2) + second.prod(2) - shared, 1e-12)

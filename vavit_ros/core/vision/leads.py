"""The detector's short memory: heads that it found lately, and where they have gone."""

from __future__ import annotations

import math
from dataclasses import replace

import cv2
import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.face_mesh import Face
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.windows import Window

PATIENCE = 1.0
"""Seconds for which a head that was lost is still looked for."""
TRUST_LIFE = 2.5
"""Seconds in which trust fades while the networks are unsure."""
COASTING = 0.25
"""Seconds for which a head is taken to keep its velocity."""
PIXELS, PATCH, SEARCH = 20, 1.3, 2.9
"""Pixels to a head's height; and in heads, the sides of a patch and of the square in which it is sought."""
UNLIKE, CLEAR, ALIKE = 0.55, 0.75, 0.85
"""Correlations of a patch with the image."""
CUT = 0.6
"""Head heights from the image's side within which a head is partly outside."""
ENTERING = 0.7
"""Seconds for which a new head at a side is on its way in."""
WALKING = 0.7
"""Head heights a second."""
HIDING = 0.15
"""The `Head.overlap` from which a patch shows too much of a nearer head."""
HIDDEN_TRUST, HIDDEN_PATIENCE, BESIDE = 0.5, 10.0, 0.4
"""A head with this trust that goes behind somebody is awaited for these seconds, this share of both their
heights to the side."""
SUSPECT_TRUST, CLEARED = 0.5, 0.86
"""A hand looks like a head for a moment, and a head does so look after look."""
GLIMPSE = 0.15
"""The networks' score under which a patch is not renewed: it would come to show whatever covers the head."""
SHORTEST_INTERVAL = 1e-3
"""Seconds."""


class Lead:
    """A head as last found, at `time`, with the patch of the image that showed it.

    trust: near 1 for a head that the networks were sure of lately.
    tried, checked: when the networks last looked for it, and last found it.
    described: when its `descriptor` was made.
    face: its landmarks, while they follow it. They are not tried before `next_face`.
    is_suspect: it may be a hand. Its trust is then a running mean, until that clears it.
    hider: who it went behind, while it is lost.
    shows_face: whether its last close-up did.
    is_alike: whether its patch was clearly found in the latest image.
    """

    def __init__(self, image: Array, head: Head, time: float, is_suspect: bool) -> None:
        self.head, self.time, self.trust = head, time, SUSPECT_TRUST if is_suspect else head.score
        self.is_suspect = is_suspect
        self.born = self.checked = self.tried = self.next_face = time
        self.described, self.descriptor = -math.inf, np.zeros(0, np.float32)
        self.face: Face | None = None
        self.hider: Lead | None = None
        self.is_alike, self.shows_face, self._side = False, True, 1
        self._patch, self._velocity = _patch(image, head), (0.0, 0.0)

    def expected(self, image: Array, time: float, others: list[Head]) -> Head:
        """Where the head should be: where its patch now is, or else where it was heading.

        The score is the trust, less for a place that looks different.
        """
        elapsed, self.is_alike = min(time - self.time, COASTING), False
        x, y = self.head.x + self._velocity[0] * elapsed, self.head.y + self._velocity[1] * elapsed
        ahead = replace(self.head, x=x, y=y, score=self.trust / 2)
        is_cut = min(x, image.shape[1] - x) < CUT * ahead.height
        if is_cut or any(_begins_to_hide(each, ahead) for each in others if each is not self.head):
            return ahead  # the patch would cling to the edge, or to the nearer person
        area = ahead.around(SEARCH, -SEARCH / 2, SEARCH).snapped()
        correlations = cv2.matchTemplate(_grey(image, area, SEARCH), self._patch, cv2.TM_CCOEFF_NORMED)
        _, best, _, (column, row) = cv2.minMaxLoc(correlations)
        if best < UNLIKE:
            return ahead
        self.is_alike = best > CLEAR
        across = _peak(correlations[row], column) * ahead.height / PIXELS
        down = _peak(correlations[:, column], row) * ahead.height / PIXELS
        likeness = (1 + min((best - UNLIKE) / (ALIKE - UNLIKE), 1)) / 2
        return Head(
            area.left + area.width / 2 + across,
            area.top + area.height / 2 + down,
            ahead.height,
            self.trust * likeness,
        )

    def move(self, head: Head, time: float) -> None:
        """Take where the head is now."""
        elapsed = max(time - self.time, SHORTEST_INTERVAL)
        across = (self._velocity[0] + (head.x - self.head.x) / elapsed) / 2
        down = (self._velocity[1] + (head.y - self.head.y) / elapsed) / 2
        self.head, self.time, self._velocity = head, time, (across, down)
        self.trust *= math.exp(-elapsed / TRUST_LIFE)

    def confirm(self, image: Array, score: float, best: float) -> None:
        """Take the networks' score of the head where it now is, and the `best` evidence of one alone."""
        self.trust = (self.trust + best) / 2 if self.is_suspect else max(score, self.trust)
        self.checked, self.is_suspect = self.time, self.is_suspect and self.trust < CLEARED
        if score > GLIMPSE:
            self._patch = _patch(image, self.head)

    def has_left(self, expected: Head, width: int) -> bool:
        """Whether it walked out at a side. What the networks find there now is a mirrored shoulder."""
        outwards = math.copysign(1, expected.x - width / 2) * self._velocity[0]
        is_outside = not 0 < expected.x < width
        return is_outside and outwards > WALKING * expected.height and self.time - self.born > ENTERING

    def hide(self, others: list[Lead]) -> None:
        """It was not found: note who of those who were may stand in front of it."""
        if self.trust > HIDDEN_TRUST and not self.is_suspect:
            self.hider = next((each for each in others if _may_hide(each.head, self.head)), None)

    def beside_hider(self) -> Head:
        """A guess at where it comes out: on either side in turn."""
        assert self.hider
        near, self._side = self.hider.head, -self._side
        return replace(
            self.head, x=near.x + self._side * BESIDE * (near.height + self.head.height), score=0.0
        )

    def is_fresh(self, time: float) -> bool:
        """Whether it is still worth looking for."""
        if self.hider:
            return time - self.time < HIDDEN_PATIENCE and time - self.hider.time < PATIENCE
        return time - self.time < PATIENCE * self.trust


def _peak(values: Array, index: int) -> float:
    """Where a parabola through the greatest of the values peaks, from their middle."""
    before, best, after = values[[max(index - 1, 0), index, min(index + 1, len(values) - 1)]].tolist()
    bend = 2 * best - before - after
    return index - (len(values) - 1) / 2 + ((after - before) / (2 * bend) if bend > 0 else 0.0)


def _may_hide(near: Head, far: Head) -> bool:
    return near.overlap(far) > 0 or bool(near.covers(far.x, far.y))


def _begins_to_hide(near: Head, far: Head) -> bool:
    """With their head, or with their shoulder."""
    return near.height > far.height and (
        near.overlap(far) > HIDING or bool(near.covers(far.x, far.y + far.height / 2))
    )


def _patch(image: Array, head: Head) -> Array:
    return _grey(image, head.around(PATCH, -PATCH / 2, PATCH), PATCH)


def _grey(image: Array, square: Window, heads: float) -> Array:
    return cv2.cvtColor(square.cut(image, (round(heads * PIXELS),) * 2), cv2.COLOR_BGR2GRAY)

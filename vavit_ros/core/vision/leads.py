"""The detector's short memory: heads that it found lately, and where they have gone."""

from __future__ import annotations

import math
from dataclasses import replace

import cv2
import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.face_mesh import Face
from vavit_ros.core.vision.head import Head

PATIENCE = 1.0
"""Seconds for which a head that was lost is still looked for."""
TRUST_LIFE = 2.5
"""Seconds in which trust fades while the networks are unsure."""
COASTING = 0.25
"""Seconds for which a head is taken to keep its velocity."""
PIXELS, PATCH, SEARCH = 20, 1.3, 2.9
"""Pixels to a head's height; and in heads, the sides of a patch and of the square in which it is sought."""
UNLIKE, ALIKE = 0.55, 0.85
"""Correlations of a patch with the image."""
CUT = 0.6
"""Head heights from the image's side within which a head is partly outside."""
HIDING = 0.15
"""The `Head.overlap` from which a patch shows too much of a nearer head."""
SHORTEST_INTERVAL = 1e-3
"""Seconds."""


class Lead:
    """A head as last found, at `time`, with the patch of the image that showed it.

    trust: near 1 for a head that the networks were sure of lately.
    checked, described: when the networks last looked at it, and when its `descriptor` was made.
    face: its landmarks, while they follow it. They are not tried before `next_face`.
    is_alike: whether its patch was clearly found in the latest image.
    """

    def __init__(self, image: Array, head: Head, time: float) -> None:
        self.head, self.time, self.trust = head, time, head.score
        self.born = self.checked = self.next_face = time
        self.described, self.descriptor = -math.inf, np.zeros(0, np.float32)
        self.face: Face | None = None
        self.is_alike = False
        self._patch, self._velocity = _square(image, head, PATCH), (0.0, 0.0)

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
        correlations = cv2.matchTemplate(_square(image, ahead, SEARCH), self._patch, cv2.TM_CCOEFF_NORMED)
        _, best, _, (column, row) = cv2.minMaxLoc(correlations)
        if best < UNLIKE:
            return ahead
        self.is_alike = best > ALIKE
        across = _peak(correlations[row], column) * ahead.height / PIXELS
        down = _peak(correlations[:, column], row) * ahead.height / PIXELS
        likeness = (1 + min((best - UNLIKE) / (ALIKE - UNLIKE), 1)) / 2
        return Head(x + across, y + down, ahead.height, self.trust * likeness)

    def move(self, head: Head, time: float) -> None:
        """Take where the head is now."""
        elapsed = max(time - self.time, SHORTEST_INTERVAL)
        across = (self._velocity[0] + (head.x - self.head.x) / elapsed) / 2
        down = (self._velocity[1] + (head.y - self.head.y) / elapsed) / 2
        self.head, self.time, self._velocity = head, time, (across, down)
        self.trust *= math.exp(-elapsed / TRUST_LIFE)

    def confirm(self, image: Array, score: float) -> None:
        """Take what a network says of the head where it now is."""
        self.trust, self.checked = max(score, self.trust), self.time
        self._patch = _square(image, self.head, PATCH)

    def is_fresh(self, time: float) -> bool:
        """Whether it is still worth looking for."""
        return time - self.time < PATIENCE * self.trust


def _peak(values: Array, index: int) -> float:
    """Where a parabola through the greatest of the values peaks, from their middle."""
    before, best, after = values[[max(index - 1, 0), index, min(index + 1, len(values) - 1)]].tolist()
    bend = 2 * best - before - after
    return index - (len(values) - 1) / 2 + ((after - before) / (2 * bend) if bend > 0 else 0.0)


def _begins_to_hide(near: Head, far: Head) -> bool:
    """With their head, or with their shoulder."""
    return near.height > far.height and (
        near.overlap(far) > HIDING or bool(near.covers(far.x, far.y + far.height / 2))
    )


def _square(image: Array, head: Head, side: float) -> Array:
    pixels = round(side * PIXELS)
    return cv2.cvtColor(head.around(side, -side / 2, side).cut(image, (pixels, pixels)), cv2.COLOR_BGR2GRAY)

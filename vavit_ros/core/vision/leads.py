"""The detector's short memory: heads that it found lately, and where they have gone."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from vavit_ros.core.arrays import Array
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


@dataclass(frozen=True, eq=False)
class Lead:
    """A head as last found, at `time`, with the patch of the image that showed it.

    trust: near 1 for a head that the networks were sure of lately. velocity: pixels a second.
    """

    head: Head
    time: float
    patch: Array
    trust: float
    velocity: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def start(cls, image: Array, head: Head, time: float) -> Lead:
        """The lead of a new head."""
        return cls(head, time, _square(image, head, PATCH), head.score)

    def expected(self, image: Array, time: float, others: list[Head]) -> Head:
        """Where the head should be: where its patch now is, or else where it was heading.

        The score is the trust, less for a place that looks different.
        """
        elapsed = min(time - self.time, COASTING)
        x, y = self.head.x + self.velocity[0] * elapsed, self.head.y + self.velocity[1] * elapsed
        ahead = replace(self.head, x=x, y=y, score=self.trust / 2)
        is_cut = min(x, image.shape[1] - x) < 0.6 * ahead.height
        if is_cut or any(_begins_to_hide(each, ahead) for each in others):
            return ahead  # the patch would cling to the edge, or to the nearer person
        correlations = cv2.matchTemplate(_square(image, ahead, SEARCH), self.patch, cv2.TM_CCOEFF_NORMED)
        _, best, _, place = cv2.minMaxLoc(correlations)
        if best < UNLIKE:
            return ahead
        across, down = (np.array(place) - (len(correlations) - 1) / 2) * ahead.height / PIXELS
        likeness = float(np.interp(best, (UNLIKE, ALIKE), (0.5, 1)))
        return Head(x + across, y + down, ahead.height, self.trust * likeness)

    def found(self, image: Array, head: Head, time: float) -> Lead:
        """The lead after the head was found again; its score is what the networks said."""
        elapsed = max(time - self.time, 1e-3)
        across = (self.velocity[0] + (head.x - self.head.x) / elapsed) / 2
        down = (self.velocity[1] + (head.y - self.head.y) / elapsed) / 2
        trust = max(head.score, self.trust * math.exp(-elapsed / TRUST_LIFE))
        return Lead(head, time, _square(image, head, PATCH), trust, (across, down))

    def is_fresh(self, time: float) -> bool:
        """Whether it is still worth looking for."""
        return time - self.time < PATIENCE * self.trust


def _begins_to_hide(near: Head, far: Head) -> bool:
    """With their head, or with their shoulder."""
    return near.height > far.height and (
        near.overlap(far) > 0.15 or bool(near.covers(far.x, far.y + far.height / 2))
    )


def _square(image: Array, head: Head, side: float) -> Array:
    pixels = round(side * PIXELS)
    return cv2.cvtColor(head.around(side, -side / 2, side).cut(image, (pixels, pixels)), cv2.COLOR_BGR2GRAY)

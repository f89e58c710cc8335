"""A head in an image, and the nominal body below it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.shapes import SHAPES
from vavit_ros.core.vision.windows import Window


@dataclass(frozen=True)
class Head:
    """Its centre and its height from hair to chin, in pixels, with a score from 0 to 1."""

    x: float
    y: float
    height: float
    score: float

    def scored(self, score: float) -> Head:
        """The same head with another score."""
        return Head(self.x, self.y, self.height, float(score))

    def distance(self, other: Head) -> float:
        """How far apart two heads are in place and in size, in units of their height."""
        apart = math.hypot(self.x - other.x, self.y - other.y) / math.sqrt(self.height * other.height)
        return math.hypot(apart, 1.3 * math.log(self.height / other.height))

    def around(self, width: float, top: float, height: float) -> Window:
        """A window on the person's axis, in head heights; `top` counts down from the head's centre."""
        unit = self.height
        return Window(self.x - width / 2 * unit, self.y + top * unit, width * unit, height * unit)

    def box(self, kind: str) -> Window:
        """The box of the "head", or of the "body" of somebody of nominal build who stands."""
        unit = SHAPES["head"].height
        return self.around(SHAPES[kind].width / unit, -0.5, SHAPES[kind].height / unit)

    def overlap(self, other: Head) -> float:
        """0 for heads that just touch, less for those apart, and 1 for one centre."""
        return 1 - 2 * math.hypot(self.x - other.x, self.y - other.y) / (self.height + other.height)

    def covers(self, x: Array | float, y: Array | float, margin: float = 0.0) -> Array:
        """Whether the head or the body hides these pixels, if made `margin` head heights wider all round."""
        below, aside = (y - self.y) / self.height, np.abs(x - self.x) / self.height - margin
        return (below > -0.5 - margin) & (below < 6.5) & (aside < np.where(below < 0.5, 0.4, 1.0))

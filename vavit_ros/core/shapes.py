"""What a box stands for, in metres. It ties a box's size to range, speed and the mouth's place."""

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array


@dataclass(frozen=True)
class Shape:
    """A nominal head or body.

    mouth: how far the mouth is above the box's centre.
    body_below: how many of its heights the body goes on below the box's centre.
    cover: the nearer of two hides the farther within this share of the sum of their widths.
    spread: how much real ones differ in size, as a standard deviation relative to it.
    error: a usual detector's, across and up as a share of the height, and in log width and log height.
    """

    width: float
    height: float
    mouth: float
    body_below: float
    cover: float
    spread: float
    error: tuple[float, float, float, float]
    lift: float = 0.0

    def range(self, mean: Array) -> Array:
        """(N,) metres to people with these (N, 6) states."""
        return self.height * np.exp(-mean[:, 3])


SHAPES = {
    "head": Shape(0.19, 0.25, -0.06, 5.5, 0.6, 0.08, (0.06, 0.06, 0.08, 0.08)),
    "body": Shape(0.55, 1.7, 0.67, 0.0, 0.35, 0.08, (0.03, 0.03, 0.15, 0.08), -0.73),
}
MOUTH_M = -0.06  # above the head's centre

"""What a box stands for, in metres. It ties a box's size to range, and its centre to the head."""

from dataclasses import dataclass

MOUTH_M = -0.06
"""How far the mouth is above the head's centre."""


@dataclass(frozen=True)
class Shape:
    """A nominal head or body.

    lift: how far the box's centre is above the head's.
    cover: the nearer of two hides the farther within this share of the sum of their widths.
    error: a usual detector's, across and up as a share of the height, and in log width and log height.
    """

    width: float
    height: float
    lift: float
    cover: float
    error: tuple[float, float, float, float]


SHAPES = {
    "head": Shape(0.19, 0.25, 0.0, 0.6, (0.06, 0.06, 0.08, 0.08)),
    "body": Shape(0.55, 1.7, -0.73, 0.35, (0.03, 0.03, 0.15, 0.08)),
}

"""Smooth shapes, placed in metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from vavit_ros.core.arrays import Array

Colour = Sequence[float]
Point = tuple[float, float]
_SHIFT = 4


@dataclass(frozen=True, eq=False)
class Pen:
    """Draws in BGR. Points are metres right of and below the pixel `origin`, at `scale` pixels a metre."""

    image: Array
    origin: Array
    scale: Array

    def shape(self, points: Sequence[Point] | Array, colour: Colour) -> None:
        """A filled polygon."""
        cv2.fillPoly(self.image, [self._pixels(points)], _opaque(colour), cv2.LINE_AA, _SHIFT)

    def stroke(self, points: Sequence[Point] | Array, width: float, colour: Colour) -> None:
        """A line with round ends and joints."""
        thickness = max(round(width * self.scale[0]), 1)
        cv2.polylines(
            self.image, [self._pixels(points)], False, _opaque(colour), thickness, cv2.LINE_AA, _SHIFT
        )

    def oval(self, centre: Point, radii: Point, colour: Colour) -> None:
        """A filled ellipse."""
        self.shape(arc(centre, radii), colour)

    def _pixels(self, points: Sequence[Point] | Array) -> Array:
        return np.rint((np.asarray(points) * self.scale + self.origin) * 2**_SHIFT).astype(np.int32)


def arc(centre: Point, radii: Point, start: float = 0, end: float = 360) -> Array:
    """(32, 2) points on an ellipse, clockwise between two angles in degrees from the right."""
    angles = np.radians(np.linspace(start, end, 32))
    return centre + np.column_stack([np.cos(angles), np.sin(angles)]) * radii


def shade(colour: Colour, light: float) -> Colour:
    """The same colour, darker or lighter."""
    return [min(value * light, 255) for value in colour]


def _opaque(colour: Colour) -> tuple[float, ...]:
    return (*map(float, colour), 255.0)

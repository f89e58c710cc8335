"""The parts of an image that a network is shown."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from vavit_ros.core.arrays import Array

Size = tuple[int, int]
"""Width and height in pixels."""

MOST_SAMPLES = 3
"""Across one pixel of a cut, so that its cost does not grow with the image."""
MOST_PADDING = 200_000
"""Pixels outside the image past which copying a window costs more than sampling it."""
OVERHANG = 0.08
"""The share of a tile that reaches past the side of the image, where people come in."""
OVERLAP = 0.15
"""The least share of a tile that its neighbour also shows."""


@dataclass(frozen=True)
class Window:
    """A rectangle in an image's pixels. It may reach outside the image.

    roll: radians by which `cut` and `to_image` turn it clockwise about its centre.
    """

    left: float
    top: float
    width: float
    height: float
    roll: float = 0.0

    def to_image(self, shares: Array) -> Array:
        """The (2,) pixel at these shares of its width and height."""
        cos, sin = math.cos(self.roll), math.sin(self.roll)
        x, y = (shares[0] - 0.5) * self.width, (shares[1] - 0.5) * self.height
        return np.array(
            [self.left + self.width / 2 + cos * x - sin * y, self.top + self.height / 2 + sin * x + cos * y]
        )

    def holds(self, x: Array | float, y: Array | float) -> Array:
        """Whether these pixels lie inside."""
        return np.asarray(
            (x >= self.left) & (x < self.left + self.width) & (y >= self.top) & (y < self.top + self.height)
        )

    def snapped(self) -> Window:
        """The nearest window of whole pixels, which is several times faster to cut."""
        width, height = max(round(self.width), 1), max(round(self.height), 1)
        left, top = self.left + (self.width - width) / 2, self.top + (self.height - height) / 2
        return Window(round(left), round(top), width, height)

    def grid(self, size: Size) -> tuple[Array, Array]:
        """The (columns,) x and (rows, 1) y in the image of the pixels of a cut."""
        x, y = ((np.arange(count) + 0.5) / count for count in size)
        return self.left + x * self.width, self.top + y[:, None] * self.height

    def cut(self, image: Array, size: Size) -> Array:
        """Its content at another size, smoothed if it shrinks.

        It is black above and below the image. At the sides the image is mirrored: somebody half in
        the picture then looks whole, and is found sooner.
        """
        samples = min(max(round(self.width / size[0]), 1), MOST_SAMPLES)
        fine = self._sample(image, size[0] * samples, size[1] * samples)
        return fine if samples == 1 else cv2.resize(fine, size, interpolation=cv2.INTER_AREA)

    def _sample(self, image: Array, width: int, height: int) -> Array:
        left, top = max(int(self.left), 0), max(int(self.top), 0)
        right, bottom = max(int(self.left + self.width), 0), max(int(self.top + self.height), 0)
        part = image[top:bottom, left:right]
        if (
            part.size
            and self == self.snapped()
            and self.width * self.height < part[..., 0].size + MOST_PADDING
        ):
            if part.shape[:2] != (self.height, self.width):
                sides = left - int(self.left), right - left - part.shape[1]
                part = cv2.copyMakeBorder(part, 0, 0, *sides, cv2.BORDER_REFLECT)
                ends = top - int(self.top), bottom - top - len(part)
                part = cv2.copyMakeBorder(part, *ends, 0, 0, cv2.BORDER_CONSTANT)
            return cv2.resize(part, (width, height))
        return self._warp(image, width, height)

    def _warp(self, image: Array, width: int, height: int) -> Array:
        across, down = self.width / width, self.height / height
        x, y = self.to_image(np.array([0.5 / width, 0.5 / height])) - 0.5
        cos, sin = math.cos(self.roll), math.sin(self.roll)
        to_image = np.array([[cos * across, -sin * down, x], [sin * across, cos * down, y]])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        fine = cv2.warpAffine(image, to_image, (width, height), flags=flags, borderMode=cv2.BORDER_REFLECT)
        fine[: max(round(-self.top / down), 0)] = 0
        fine[max(round((len(image) - self.top) / down), 0) :] = 0
        return fine


def whole(image: Size, shape: Size) -> Window:
    """The smallest window with the proportions of `shape` that holds the image."""
    scale = max(image[0] / shape[0], image[1] / shape[1])
    width, height = shape[0] * scale, shape[1] * scale
    return Window((image[0] - width) / 2, (image[1] - height) / 2, width, height)


def tiles(image: Size, shape: Size, share: float) -> list[Window]:
    """Overlapping windows that cover the image, each shaped like `shape` and with `share` of its area."""
    scale = math.sqrt(share * image[0] * image[1] / (shape[0] * shape[1]))
    width, height = shape[0] * scale, shape[1] * scale
    lefts = [x - OVERHANG * width for x in _starts(image[0] + 2 * OVERHANG * width, width)]
    return [Window(left, top, width, height) for top in _starts(image[1], height) for left in lefts]


def _starts(length: float, tile: float) -> list[float]:
    if tile >= length:
        return [(length - tile) / 2]
    return np.linspace(0, length - tile, 1 + math.ceil((length - tile) / (tile * (1 - OVERLAP)))).tolist()

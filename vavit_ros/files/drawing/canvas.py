"""Smooth lines, translucent fills and text on a BGR image."""

from __future__ import annotations

from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont

from vavit_ros.core.arrays import Array
from vavit_ros.files.drawing.palette import Colour

HEIGHT = 480
"""A canvas is this many units high, whatever its pixels."""
_SHIFT = 4  # OpenCV's bits for fractions of a pixel
_FINE = 4  # text is set larger and reduced, which keeps its spacing even
_FAR = 20_000  # pixels; further points would overflow


class Canvas:
    """Draws into `pixels`, which may be a part of a larger image."""

    def __init__(self, pixels: Array) -> None:
        self.pixels = pixels
        self._scale = len(pixels) / HEIGHT
        self.width = pixels.shape[1] / self._scale

    def clear(self, colour: Colour) -> None:
        """Cover everything."""
        cv2.rectangle(self.pixels, (0, 0), self.pixels.shape[1::-1], colour[::-1], cv2.FILLED)

    def line(self, points: ArrayLike, colour: Colour, width: float = 1.0, closed: bool = False) -> None:
        """A line through (N, 2) points."""
        thickness = max(int(width * self._scale + 0.25), 1)
        cv2.polylines(
            self.pixels, [self._fixed(points)], closed, colour[::-1], thickness, cv2.LINE_AA, _SHIFT
        )

    def fill(self, points: ArrayLike, colour: Colour, opacity: float = 1.0) -> None:
        """A polygon of (N, 2) points."""
        fixed = self._fixed(points)
        start, end = np.maximum((fixed.min(axis=0) >> _SHIFT) - 2, 0), (fixed.max(axis=0) >> _SHIFT) + 3
        region = self.pixels[start[1] : max(end[1], 0), start[0] : max(end[0], 0)]
        if region.size:
            painted = region.copy()
            cv2.fillPoly(painted, [fixed - (start << _SHIFT)], colour[::-1], cv2.LINE_AA, _SHIFT)
            cv2.addWeighted(painted, opacity, region, 1 - opacity, 0, dst=region)

    def text(
        self, words: str, x: float, y: float, colour: Colour, size: float = 12, align: float = 0
    ) -> None:
        """A line of text with its middle at `y`. At `x` is its start (align 0), middle (0.5) or end (1)."""
        ink = _lettering(words, round(size * self._scale))
        left, top = round(x * self._scale - align * ink.shape[1]), round(y * self._scale - len(ink) / 2)
        region = self.pixels[max(top, 0) : max(top + len(ink), 0), max(left, 0) : max(left + ink.shape[1], 0)]
        ink = ink[max(-top, 0) :, max(-left, 0) :][: len(region), : region.shape[1], None]
        region[:] = region * (1 - ink) + ink * colour[::-1]

    def text_width(self, words: str, size: float = 12) -> float:
        """How long a line of text is."""
        return _lettering(words, round(size * self._scale)).shape[1] / self._scale

    def _fixed(self, points: ArrayLike) -> Array:
        pixels = np.nan_to_num(np.asarray(points, float) * self._scale - 0.5).clip(-_FAR, _FAR)
        return np.round(pixels * 2**_SHIFT).astype(np.int32)


@lru_cache(maxsize=256)
def _lettering(words: str, size: int) -> Array:
    """How much of each pixel a line of text covers, from 0 to 1."""
    font = _font(size * _FINE)
    width, height = round(font.getlength(words) / _FINE) + 2, 2 * round(0.7 * size)
    image = Image.new("L", (width * _FINE, height * _FINE))
    start = _FINE, (height / 2 + 0.35 * size) * _FINE
    ImageDraw.Draw(image).text(start, words, 255, font, anchor="ls", stroke_width=round(size / 14))
    return np.asarray(image.reduce(_FINE), np.float32) / 255


@lru_cache(maxsize=16)
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)

"""The search for newcomers, spread over successive looks."""

from __future__ import annotations

import math

import cv2
import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.finders import FaceFinder, Finder, PoseFinder
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.windows import Size, Window, tiles, whole

FACE_SIZE, POSE_SIZE = (224, 160), (160, 128)
TILE_SHARE, FINE_SHARE = 0.36, 0.12
"""Of the image's area. Fine tiles find far faces, in an image that has the pixels for it."""
URGENCIES = (2.0, 8.0), (1.0, 8.0), (0.5, 1.0)
"""What the whole image, a tile and a fine tile gain in a look: always, and for motion there."""
THUMBNAIL = (64, 48)
CHANGE = 0.12
"""The change of a thumbnail's pixel that counts as motion, over the mean brightness."""
NEWCOMER_PIXELS = 12
"""The moving pixels of a thumbnail that may be a person."""
IDLE_RATE, BUSY_RATE, MOST_SAVED = 3.0, 9.0, 16.0
"""Sweeps a second in a still picture; the most in the long run; and how many can be saved up for a newcomer."""
MOST_SWEEPS = 2
"""In one look, whose time is the delay of a live result."""


class Sweeps:
    """Takes turns between both networks, on the whole image and on magnified tiles.

    Sweeps are rare while the picture is still. Where something moves that is nobody known, they come fast.
    """

    def __init__(self, models: str) -> None:
        self._finders = FaceFinder(FACE_SIZE, models), PoseFinder(POSE_SIZE, models)
        self._plan(FACE_SIZE)

    def forget(self) -> None:
        """Start the turns again."""
        self._plan(self._size)

    def next(self, image: Array, time: float, known: list[Head]) -> list[Head]:
        """What may be heads, best first."""
        if self._size != (image.shape[1], image.shape[0]):
            self._plan((image.shape[1], image.shape[0]))
        motion = np.minimum(self._inside @ self._unexplained_motion(image, known) / NEWCOMER_PIXELS, 1)
        self._saved = min(self._saved + BUSY_RATE * (time - self._last_look), MOST_SAVED)
        self._last_look = time
        is_due = time - self._last_sweep >= 1 / IDLE_RATE or not self._swept.all()
        count = min(max(int(motion.max() * MOST_SWEEPS), is_due), int(self._saved))
        if not count:
            return []
        self._saved, self._last_sweep = self._saved - count, time
        self._urgency += self._base + self._on_motion * motion
        chosen = np.argsort(-self._urgency, kind="stable")[:count]
        self._urgency[chosen], self._swept[chosen] = 0, True
        turns = [self._turns[index] for index in chosen]
        heads = [head for finder, window in turns for head in finder.find(image, window)]
        return sorted(heads, key=lambda head: -head.score)

    def _plan(self, size: Size) -> None:
        self._size = size
        coarse = [(each, tile) for each in self._finders for tile in tiles(size, each.size, TILE_SHARE)]
        fine = [
            (self._finders[0], tile)
            for tile in tiles(size, FACE_SIZE, FINE_SHARE)
            if tile.width > FACE_SIZE[0]
        ]
        self._turns: list[tuple[Finder, Window]] = [(each, whole(size, each.size)) for each in self._finders]
        self._turns += coarse + fine
        self._base, self._on_motion = np.repeat(
            URGENCIES, (len(self._finders), len(coarse), len(fine)), axis=0
        ).T
        self._urgency, self._swept = np.zeros(len(self._turns)), np.zeros(len(self._turns), bool)
        self._saved, self._last_look, self._last_sweep = MOST_SAVED, -math.inf, -math.inf
        x, y = np.broadcast_arrays(*Window(0, 0, *size).grid(THUMBNAIL))
        self._pixels = x.ravel(), y.ravel()
        self._inside = np.array([window.holds(*self._pixels) for _, window in self._turns], np.float32)
        self._before: Array | None = None

    def _unexplained_motion(self, image: Array, known: list[Head]) -> Array:
        """Which pixels of a thumbnail changed since the last look, away from known people."""
        grey = cv2.cvtColor(Window(0, 0, *self._size).cut(image, THUMBNAIL), cv2.COLOR_BGR2GRAY).ravel()
        now = grey / max(grey.mean(), 1)
        moved = np.ones(len(now), bool) if self._before is None else abs(now - self._before) > CHANGE
        self._before = now
        for head in known:
            moved &= ~head.covers(*self._pixels, margin=0.5)
        return moved

"""The search for newcomers, spread over successive looks."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.finders import FaceFinder, Finder, PoseFinder
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.motion import NEWCOMER_PIXELS, Motion
from vavit_ros.core.vision.windows import Size, Window, tiles, whole

FACE_SIZE, POSE_SIZE = (224, 160), (160, 128)
TILE_SHARE, FINE_SHARE = 0.36, 0.12
"""Of the image's area. Fine tiles find far faces, in an image that has the pixels for it."""
URGENCIES = (2.0, 8.0), (1.0, 8.0), (0.5, 1.0)
"""What the whole image, a tile and a fine tile gain in a look: always, and for motion there."""
IDLE_RATE, BUSY_RATE, MOST_SAVED = 2.0, 7.0, 16.0
"""Sweeps a second in a still picture and at most in the long run, and how many are saved for a newcomer."""
LEAST_GUESS = 0.4
"""The score from which a find is worth a close-up."""


class Sweeps:
    """Takes turns between both networks, on the whole image and on magnified tiles.

    Sweeps are rare while the picture is still. Where something moves that is nobody known, each look has
    one, and never more: the time of a look is the delay of a live result.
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
        self._motion.update(image, known)
        motion = np.minimum(self._inside @ self._motion.moved.ravel() / NEWCOMER_PIXELS, 1)
        self._saved = min(self._saved + BUSY_RATE * (time - self._last_look), MOST_SAVED)
        self._last_look = time
        is_due = motion.max() == 1 or time - self._last_sweep >= 1 / IDLE_RATE or not self._swept.all()
        if not is_due or self._saved < 1:
            return []
        self._saved, self._last_sweep = self._saved - 1, time
        self._urgency += self._base + self._on_motion * motion
        chosen = self._urgency.argmax()
        self._urgency[chosen], self._swept[chosen] = 0, True
        finder, window = self._turns[chosen]
        return self._motion.guesses() + [
            head for head in finder.find(image, window) if head.score > LEAST_GUESS
        ]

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
        self._motion = Motion(Window(0, 0, *size))
        self._inside = np.array(
            [window.holds(*self._motion.grid).ravel() for _, window in self._turns], np.float32
        )

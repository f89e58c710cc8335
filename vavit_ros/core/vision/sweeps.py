"""The search for newcomers, spread over successive looks."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.finders import FaceFinder, Finder, PoseFinder
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.motion import NEWCOMER_PIXELS, Motion
from vavit_ros.core.vision.windows import Size, Window, tiles, whole

FACE_SIZE = (224, 160)
FACE_TILES = (None, 2.0, 8.0), (0.36, 1.0, 8.0), (0.12, 0.5, 1.0)
POSE_TILES = (None, 1.0, 4.0), (0.45, 1.0, 8.0), (0.16, 0.7, 8.0)
"""For each scale: a tile's share of the image's area, or None for the whole image; and the urgency that it
gains with every sweep, always and for motion in it."""
MOST_MAGNIFIED = 1.2
"""A tile is used only in an image that has the pixels for it."""
POSE_COST = 0.5
"""The time of a pose tile, in sweeps for faces."""
IDLE_RATE, BUSY_RATE, MOST_SAVED = 2.0, 7.0, 16.0
"""Sweeps a second in a still picture and at most in the long run, and how many are saved for a newcomer."""
LEAST_GUESS = 0.4
"""The score from which a find is worth a close-up."""


class Sweeps:
    """Takes turns between both networks, on the whole image and on magnified tiles.

    Sweeps are rare while the picture is still. Where something moves that is nobody known, each look has
    one, and never more: the time of a look is the delay of a live result.
    """

    _motion: Motion
    _inside: Array
    _saved: float
    _last_look: float
    _last_sweep: float

    def __init__(self, face: FaceFinder, pose: PoseFinder) -> None:
        self._finders = (face, FACE_TILES, 1.0), (pose, POSE_TILES, POSE_COST)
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
        self._urgency += self._base + self._on_motion * motion
        finds: list[Head] = []
        spent = 0.0
        while spent < 1:
            chosen = np.where(self._costs <= 1 - spent, self._urgency, -1).argmax()
            self._urgency[chosen], self._swept[chosen] = 0, True
            finder, window = self._turns[chosen]
            finds, spent = finds + finder.find(image, window), spent + self._costs[chosen]
        self._saved, self._last_sweep = self._saved - spent, time
        finds.sort(key=lambda head: -head.score)
        return self._motion.guesses() + [head for head in finds if head.score > LEAST_GUESS]

    def _plan(self, size: Size) -> None:
        self._size, table = size, []
        self._turns: list[tuple[Finder, Window]] = []
        for finder, scales, cost in self._finders:
            for share, *urgencies in scales:
                for window in tiles(size, finder.size, share) if share else [whole(size, finder.size)]:
                    if not share or window.width * MOST_MAGNIFIED > finder.size[0]:
                        self._turns.append((finder, window))
                        table.append((cost, *urgencies))
        self._costs, self._base, self._on_motion = np.array(table).T
        self._urgency, self._swept = np.zeros(len(self._turns)), np.zeros(len(self._turns), bool)
        self._saved, self._last_look, self._last_sweep = MOST_SAVED, -math.inf, -math.inf
        self._motion = Motion(Window(0, 0, *size))
        self._inside = np.array(
            [window.holds(*self._motion.grid).ravel() for _, window in self._turns], np.float32
        )

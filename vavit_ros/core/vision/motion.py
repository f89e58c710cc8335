"""What moves in the picture and is nobody known: where to look for newcomers."""

from __future__ import annotations

import cv2
import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.windows import Window

THUMBNAIL = (64, 48)
CHANGE = 0.12
"""The change of a thumbnail's pixel that counts as motion, over the mean brightness."""
NEWCOMER_PIXELS = 12
"""The moving pixels of a thumbnail that may be a person."""
MOST_MOVING = 0.25
"""The share of the picture past which it is the camera that moves."""
MARGIN = 0.5
"""Head heights around a known person in which motion is theirs."""
GAPS = np.ones((5, 3), np.uint8)
"""Moving pixels that this joins are one thing: plain clothes move only at their outline."""
EDGE = 3
"""Thumbnail pixels from the side within which a thing is coming in."""
HEADS_TALL = (5.0, 1.3, 2.5)
"""How many heads tall a moving thing is taken to be; in turns, if the picture's lower edge cuts it."""


class Motion:
    """Compares thumbnails of successive looks.

    moved: (rows, columns) whether each pixel changed, away from known people.
    """

    def __init__(self, picture: Window) -> None:
        self._picture, self.grid = picture, picture.grid(THUMBNAIL)
        self._before: Array | None = None
        self.moved: Array = np.ones(THUMBNAIL[::-1], bool)
        self._turn = 0

    def update(self, image: Array, known: list[Head]) -> None:
        """Take the next look."""
        grey = cv2.cvtColor(self._picture.cut(image, THUMBNAIL), cv2.COLOR_BGR2GRAY)
        now = grey * np.float32(1 / max(cv2.mean(grey)[0], 1))
        if self._before is not None:
            self.moved = abs(now - self._before) > CHANGE
        self._before = now
        for head in known:
            if np.count_nonzero(self.moved) >= NEWCOMER_PIXELS:
                self.moved &= ~head.covers(*self.grid, margin=MARGIN)

    def guesses(self) -> list[Head]:
        """A head on top of the largest thing that moves, if that may be somebody who comes in at a side."""
        if not NEWCOMER_PIXELS <= np.count_nonzero(self.moved) < MOST_MOVING * self.moved.size:
            return []
        _, labels = cv2.connectedComponents(cv2.dilate(self.moved.view(np.uint8), GAPS))
        sizes = np.bincount(labels[self.moved])
        if sizes.max() < NEWCOMER_PIXELS:
            return []
        rows, columns = np.nonzero(self.moved & (labels == sizes.argmax()))
        if rows[0] == 0 or (columns.min() > EDGE and columns.max() < labels.shape[1] - 1 - EDGE):
            return []
        self._turn = self._turn + 1 if rows[-1] == len(labels) - 1 else 0
        height = (rows[-1] + 1 - rows[0]) / HEADS_TALL[self._turn % len(HEADS_TALL)]
        x, scale = self.grid[0][columns[rows <= rows[0] + height]].mean(), self._picture.height / len(labels)
        return [Head(x, (rows[0] + height / 2) * scale, height * scale, 0.0)]

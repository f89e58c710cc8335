"""Notices a camera that lies on its side or hangs upside down, from the first faces that it sees."""

from __future__ import annotations

import logging
import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.finders import FaceFinder
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.windows import Window

EVERY, MOST_TRIES = 0.2, 30
"""Seconds between two tries, and how many are made at most."""
CLEAR_FACE = 0.7
"""A head counts if it scores this much as a face, turned one way or another."""
UPRIGHT_LEAD, TURNED_LEAD = 0.4, 0.8
"""The summed score by which one turn must lead all others to settle it."""

_log = logging.getLogger(__name__)


class Uprightness:
    """The networks find turned heads too, but an upright face scores best. Once settled, this is free."""

    def __init__(self, finder: FaceFinder) -> None:
        self._finder = finder
        self._scores = np.zeros(4)
        self._tries, self._last_try = 0, -math.inf

    def check(self, image: Array, heads: list[Head], time: float) -> None:
        """Score one of the heads at each quarter turn, and warn once if another than none is best."""
        if not heads or self._tries >= MOST_TRIES or abs(time - self._last_try) < EVERY:
            return
        side, size = self._finder.close_up_heads, self._finder.size
        close_up = heads[self._tries % len(heads)].around(side, -side / 2, side).cut(image, size)
        self._tries, self._last_try = self._tries + 1, time
        turned = (np.ascontiguousarray(np.rot90(close_up, -quarters)) for quarters in range(4))
        found = (self._finder.find(each, Window(0, 0, *size)) for each in turned)
        scores = [faces[0].score if faces else 0.0 for faces in found]
        if max(scores) >= CLEAR_FACE:
            self._scores += scores
        second, best = np.argsort(self._scores)[-2:]
        if self._scores[best] - self._scores[second] >= (TURNED_LEAD if best else UPRIGHT_LEAD):
            self._tries = MOST_TRIES
            if best:
                _log.warning(
                    "faces are upright only after a clockwise turn of %d degrees, so directions are wrong; "
                    "if the camera is mounted so, set camera.rotate_deg in the rig file",
                    90 * best,
                )

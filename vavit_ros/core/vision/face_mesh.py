"""A face's landmarks, and from them how far its mouth is open."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.models import model_path
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.network import Runner
from vavit_ros.core.vision.windows import Window

SIDE = 192
"""Pixels of the network's input."""
EYE_CORNERS, UPPER_LIP, LOWER_LIP = [33, 263], [82, 13, 312], [87, 14, 317]
RIGID = [10, 151, 9, 6, 4, 2, 33, 133, 362, 263, 234, 454, 50, 280]
"""Points of the brow, nose, eyes and cheeks, which the jaw does not move."""
CHEEKS, LIPS = [117, 118, 6, 197, 347, 346], [37, 0, 267, 84, 17, 314, 85, 16, 315]
ABOVE_LIPS, BELOW_LIPS = [167, 164, 393], [201, 200, 421]
FIRST_SIDE, FIRST_BELOW = 1.0, 0.09
"""A first crop's side, and its centre below the head's, in head heights."""
CROP_SIDE, CROP_BELOW = 5.2, 0.45
"""The same for later crops, from the middle of the rigid points, in units of their spread."""
MOST_YAW, LEAST_LOGIT = math.radians(45), 5.0
"""A face is read up to this turn, and from this logit that the crop shows one."""
LEAST_LINE = 0.08
"""How much a mouth differs from the skin above and below it, in log brightness. A mask is plainer."""
MOST_PALLOR = 0.15
"""How much less red than the cheeks lips can be, in log red over green. Most masks are paler."""
DARK = 10.0
"""Grey levels added before a logarithm, so that noise does not pass for colour."""


@dataclass(frozen=True)
class Face:
    """What the landmarks say.

    crop: where to cut the face next. Crops that follow the landmarks are far steadier than a detector's box.
    opening: the gap between the lips over the distance between the eyes' outer corners; NaN if it is covered.
    """

    crop: Window
    opening: float

    @property
    def head(self) -> Head:
        """The head that has this face."""
        x, y = self.crop.to_image(np.array([0.5, 0.5 - FIRST_BELOW / FIRST_SIDE]))
        return Head(x, y, self.crop.width / FIRST_SIDE, 1.0)


def first_crop(head: Head) -> Window:
    """Where to cut a face whose landmarks are not known."""
    return head.around(FIRST_SIDE, FIRST_BELOW - FIRST_SIDE / 2, FIRST_SIDE)


class FaceMesh:
    """MediaPipe's network for 468 landmarks."""

    def __init__(self, models: str) -> None:
        self._network = Runner(model_path("face_landmarks", models).read_bytes())

    def read(self, image: Array, crop: Window) -> Face | None:
        """The face in a square crop of a BGR image; None if there is none, or it is turned away."""
        pixels = crop.cut(image, (SIDE, SIDE))
        landmarks, logit = self._network.run(pixels, darkest=0.0)
        points = landmarks.reshape(-1, 3).astype(float)
        across = points[EYE_CORNERS[1]] - points[EYE_CORNERS[0]]
        gap = np.linalg.norm((points[LOWER_LIP] - points[UPPER_LIP])[:, :2], axis=1).mean()
        yaw = math.atan2(across[2], math.hypot(*across[:2]))
        if logit.item() < LEAST_LOGIT or abs(yaw) > MOST_YAW:
            return None
        opening = math.nan if _is_covered(pixels, points) else float(gap / np.linalg.norm(across))
        return Face(_next_crop(crop, points, across), opening)


def _next_crop(crop: Window, points: Array, across: Array) -> Window:
    middle = points[RIGID].mean(axis=0)
    spread = math.sqrt(np.square(points[RIGID] - middle).sum(axis=1).mean())
    roll = math.atan2(across[1], across[0])
    centre = middle[:2] + CROP_BELOW * spread * np.array([-math.sin(roll), math.cos(roll)])
    x, y = crop.to_image(centre / SIDE)
    side = CROP_SIDE * spread * crop.width / SIDE
    return Window(x - side / 2, y - side / 2, side, side, crop.roll + roll)


def _is_covered(pixels: Array, points: Array) -> bool:
    """The network draws a mouth on a mask too, so the picture must show one there."""
    columns, rows = points[:, :2].round().clip(0, SIDE - 1).astype(int).T
    colours = np.log(pixels[rows, columns] + DARK)
    redness, brightness = colours[:, 2] - colours[:, 1], colours[:, 1]
    line = np.ptp(brightness[[ABOVE_LIPS, UPPER_LIP, LOWER_LIP, LIPS[3:6], BELOW_LIPS]].mean(axis=1))
    return bool(line < LEAST_LINE or np.median(redness[CHEEKS]) - np.median(redness[LIPS]) > MOST_PALLOR)

"""Heads from the two networks: one finds faces, the other shoulders, also from behind."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.models import model_path
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.network import Network
from vavit_ros.core.vision.windows import Size, Window

LEAST_SCORE = 0.15


class Finder(ABC):
    """One network at one input size."""

    model: str
    layers: tuple[tuple[int, int], ...]
    close_up_heads: float
    """The height of a close-up in heads: the scale at which the network does best."""
    close_up_above: float
    """The share of a close-up that lies above the head's centre."""
    same_head: float
    """Anchors whose heads are nearer than this mean the same one."""

    def __init__(self, size: Size, models: str) -> None:
        self.size = size
        self._network = Network(model_path(self.model, models), size, self.layers)

    def find(self, image: Array, window: Window) -> list[Head]:
        """The heads in a window, best first."""
        scores, box_heights, points = self._network.run(image, window, LEAST_SCORE)
        centres, heights = self._heads(box_heights, points)
        left = np.argsort(-scores, kind="stable")
        width = image.shape[1]
        is_real = abs(centres[:, 0] - width / 2) < width / 2 + 0.2 * heights  # not in the mirrored margin
        left = left[(is_real & (heights > 1))[left]]
        heads = []
        while len(left):
            same = (
                np.linalg.norm(centres[left] - centres[left[0]], axis=1) < self.same_head * heights[left[0]]
            )
            group, left = left[same], left[~same]
            weights = scores[group] ** 2 / np.sum(scores[group] ** 2)
            x, y = weights @ centres[group]
            heads.append(Head(x, y, weights @ heights[group], scores[group[0]]))
        return heads

    def find_near(self, image: Array, head: Head, widening: float = 1.0) -> list[Head]:
        """The heads in a square close-up of the place where one is expected."""
        side = self.close_up_heads * widening
        return self.find(image, head.around(side, -side * self.close_up_above, side))

    @staticmethod
    @abstractmethod
    def _heads(box_heights: Array, points: Array) -> tuple[Array, Array]:
        """(N, 2) centres and (N,) heights of the heads, from the network's boxes and key points."""


class FaceFinder(Finder):
    """BlazeFace, full range. Its box runs from brow to chin; its points are eyes, nose, mouth and ears."""

    model, layers = "face", ((4, 1),)
    close_up_heads, close_up_above, same_head = 3.0, 0.5, 0.3

    @staticmethod
    def _heads(box_heights: Array, points: Array) -> tuple[Array, Array]:
        eyes, ears = points[:, 1:3].mean(axis=1), points[:, 5:7].mean(axis=1)
        return np.column_stack([0.7 * ears[:, 0] + 0.3 * eyes[:, 0], eyes[:, 1]]), box_heights / 0.56


class PoseFinder(Finder):
    """BlazePose's detector. Its box says nothing of size, but its last two points do.

    They are the middle of the shoulders, and above it the top of a circle that holds the upper body.
    """

    model, layers = "pose", ((8, 2), (16, 2), (32, 6))
    close_up_heads, close_up_above, same_head = 3.0, 0.35, 0.5

    @staticmethod
    def _heads(box_heights: Array, points: Array) -> tuple[Array, Array]:
        shoulders, radii = points[:, 3], points[:, 4] - points[:, 3]
        return shoulders + 0.32 * radii, np.linalg.norm(radii, axis=1) / 2.42

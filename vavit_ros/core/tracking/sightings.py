"""Boxes in pixels become the paper's visual observations, in the tracker's own frame."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.limits import MAX_DETECTIONS
from vavit_ros.core.observations import Heads
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.rotations import wrap
from vavit_ros.core.tracking.appearance import unit_descriptors
from vavit_ros.core.tracking.people import STEEPEST

_FARTHEST = 4  # image sizes from its corner; past that a box is nonsense
_SAME = 0.02  # of the size: boxes that differ by less are one


@dataclass(frozen=True, eq=False)
class Sightings:
    """M detections.

    boxes: (M, 4) the paper's v, in the first four coordinates of the state.
    scale: (M, 4) turns a detector's relative error into those coordinates.
    scores: (M,) the detector's.
    descriptors: (M, D) the paper's u, of length 1, or zeros.
    """

    boxes: Array
    scale: Array
    scores: Array
    descriptors: Array

    def __len__(self) -> int:
        return len(self.boxes)

    def __getitem__(self, rows: Array | list[int]) -> Sightings:
        return Sightings(self.boxes[rows], self.scale[rows], self.scores[rows], self.descriptors[rows])

    def residuals(self, mean: Array) -> Array:
        """(M, N, 4) v - Pμ."""
        residuals = self.boxes[:, None] - mean[:, :4]
        residuals[..., 0] = wrap(residuals[..., 0])
        return residuals


def to_sightings(heads: Heads, camera: Camera, orientation: Array) -> Sightings:
    """The usable boxes of one look. A size is the box's at depth 1 over its ray's length: metres / range."""
    rows = _usable(heads, camera)
    pixels, scores = np.asarray(heads.boxes, float).reshape(-1, 4), np.asarray(heads.scores, float)
    descriptors = np.zeros((len(pixels), 0)) if heads.descriptors is None else heads.descriptors
    if len(rows) < len(pixels):
        pixels, scores, descriptors = pixels[rows], scores[rows], descriptors[rows]
    rays = camera.to_rays(pixels[:, :2] + pixels[:, 2:] / 2)
    sizes = pixels[:, 2:] / camera.magnification(rays)
    table = []
    for (x, y, z), (width, height) in zip((rays @ orientation.T).tolist(), sizes.tolist(), strict=True):
        length, elevation = math.hypot(x, y, z), math.atan2(z, math.hypot(x, y))
        width, height = width / length, height / length
        box = [math.atan2(y, x), elevation, math.log(width), math.log(height)]
        table.append([*box, height / math.cos(min(abs(elevation), STEEPEST)), height, 1, 1])
    columns = np.array(table).reshape(-1, 8)
    return Sightings(columns[:, :4], columns[:, 4:], scores, unit_descriptors(descriptors))


def _usable(heads: Heads, camera: Camera) -> list[int]:
    """The rows that are finite, not empty, and no copy of an earlier one."""
    reach = _FARTHEST * max(camera.width, camera.height)
    kept: dict[int, list[float]] = {}
    boxes, scores = heads.boxes[:MAX_DETECTIONS].tolist(), heads.scores.tolist()
    for row, (x, y, width, height) in enumerate(boxes):
        sound = abs(x) < reach and abs(y) < reach and 1 <= width < reach and 1 <= height < reach
        slack = _SAME * min(width, height)
        if (
            sound
            and abs(scores[row]) < np.inf
            and not any(
                abs(x - a) + abs(y - b) + abs(width - c) + abs(height - d) < slack
                for a, b, c, d in kept.values()
            )
        ):
            kept[row] = [x, y, width, height]
    return list(kept)

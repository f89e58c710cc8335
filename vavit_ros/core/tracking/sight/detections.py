"""Boxes in pixels become the paper's visual observations."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.limits import MAX_DETECTIONS
from vavit_ros.core.observations import Heads
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.state.appearance import unit_descriptors

_FARTHEST = 4  # image sizes from its corner; past that a box is nonsense
_SAME = 0.02  # of the size: boxes that differ by less are one


@dataclass(frozen=True, eq=False)
class Detections:
    """K usable boxes, in the body frame.

    boxes: (K, 4) the paper's v, in the coordinates of `projection.box`.
    scale: (K, 4) turns a detector's relative error into those coordinates.
    scores, mouths: (K,) as in `Heads`.
    descriptors: (K, D) the paper's u, of length 1, or zeros.
    """

    boxes: Array
    scale: Array
    scores: Array
    descriptors: Array
    mouths: Array | None

    @classmethod
    def of(cls, heads: Heads, camera: Camera) -> Detections:
        """A size is the box's at depth 1 over its ray's length, which is metres over range."""
        pixels = np.asarray(heads.boxes, float).reshape(-1, 4)
        scores = _for_each(heads.scores, len(pixels))
        scores = np.full(len(pixels), p.USUAL_SCORE) if scores is None else scores
        descriptors, mouths = _for_each(heads.descriptors, len(pixels)), _for_each(heads.mouths, len(pixels))
        descriptors = np.zeros((len(pixels), 0)) if descriptors is None else descriptors
        if len(rows := _usable(pixels, scores, camera)) < len(pixels):
            pixels, scores, descriptors = pixels[rows], scores[rows], descriptors[rows]
            mouths = None if mouths is None else mouths[rows]
        rays = camera.to_rays(pixels[:, :2] + pixels[:, 2:] / 2)
        sizes = pixels[:, 2:] / camera.magnification(rays)
        table = []
        for (x, y, z), (width, height) in zip(rays.tolist(), sizes.tolist(), strict=True):
            length, level = math.hypot(x, y, z), math.hypot(x, y)
            box = [
                math.atan2(y, x),
                math.atan2(z, level),
                math.log(width / length),
                math.log(height / length),
            ]
            table.append([*box, height / level, height / length, 1, 1])
        columns = np.array(table).reshape(-1, 8)
        return cls(
            columns[:, :4],
            columns[:, 4:],
            np.minimum(np.maximum(scores, 0), 1),
            unit_descriptors(descriptors),
            mouths,
        )


def _for_each(values: Array | None, count: int) -> Array | None:
    """The values, if there is one for each box."""
    return np.asarray(values, float) if values is not None and count and len(values) == count else None


def _usable(pixels: Array, scores: Array, camera: Camera) -> list[int]:
    """The rows that are finite, not empty, and no copy of an earlier one."""
    reach = _FARTHEST * max(camera.width, camera.height)
    kept: dict[int, list[float]] = {}
    for row, ((x, y, w, h), score) in enumerate(
        zip(pixels[:MAX_DETECTIONS].tolist(), scores.tolist(), strict=False)
    ):
        sound = (
            abs(x) < reach and abs(y) < reach and 1 <= w < reach and 1 <= h < reach and math.isfinite(score)
        )
        slack = _SAME * min(w, h)
        if sound and not any(
            abs(x - a) + abs(y - b) + abs(w - c) + abs(h - d) < slack for a, b, c, d in kept.values()
        ):
            kept[row] = [x, y, w, h]
    return list(kept)

"""The path of the one person in view. It looks ahead in time, so unlike a tracker's it does not lag."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import Heads
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.rotations import to_vectors
from vavit_ros.core.shapes import MOUTH_M, SHAPES
from vavit_ros.core.tracking.sight.detections import Detections
from vavit_ros.core.tracking.state.projection import LOG_HEIGHT

_NEIGHBOURHOOD = 0.5  # seconds either way in which boxes must agree
_SMOOTHING = 0.15
_LONGEST_GAP = 0.8
_ALONE = 0.6  # share of the looks nearby that must show one person only
_LEAST_SCORE = 0.3


@dataclass(frozen=True, eq=False)
class Walk:
    """times: (N,) rising. mouths: (N, 3) metres in the camera's body frame.

    crowded: the share of the looks with anybody in them that had several people.
    """

    times: Array
    mouths: Array
    crowded: float = 0.0

    def at(self, times: Array) -> tuple[Array, Array]:
        """(T, 3) mouths at these times, and (T,) whether the person was seen, alone, about then."""
        if len(self.times) < 2:
            return np.ones((len(times), 3)), np.zeros(len(times), bool)
        after = np.searchsorted(self.times, times).clip(1, len(self.times) - 1)
        start, end = self.times[after - 1], self.times[after]
        known = (start <= times) & (times <= end) & (end - start <= _LONGEST_GAP)
        return np.stack([np.interp(times, self.times, each) for each in self.mouths.T], axis=1), known


def look_at(heads: Heads, camera: Camera) -> tuple[float, ...]:
    """One look: its time, how many people it shows, and the mouth of the first."""
    found = Detections.of(heads, camera)
    boxes, shape = found.boxes[found.scores >= _LEAST_SCORE], SHAPES[camera.boxes]
    if not len(boxes):
        return heads.time, 0, 0, 0, 0
    centre = to_vectors(boxes[0, :2]) * shape.height * np.exp(-boxes[0, LOG_HEIGHT])
    return heads.time, len(boxes), centre[0], centre[1], centre[2] - shape.lift + MOUTH_M


def find_walk(looks: list[tuple[float, ...]]) -> Walk:
    """Keep the looks that show one person where their neighbours do, and smooth them."""
    table = np.array(sorted(look for look in looks if look[1])).reshape(-1, 5)
    times, alone, mouths = table[:, 0], table[:, 1] == 1, table[:, 2:]
    units = mouths / np.linalg.norm(mouths, axis=1, keepdims=True)
    kept = np.zeros(len(times), bool)
    for look, near in enumerate(_within(times, _NEIGHBOURHOOD)):
        if alone[look] and alone[near].sum() >= 3 and alone[near].mean() >= _ALONE:
            usual = np.median(units[near][alone[near]], axis=0)
            kept[look] = np.linalg.norm(units[look] - usual) < np.radians(6)
    times, units, ranges = times[kept], units[kept], np.linalg.norm(mouths[kept], axis=1)
    smooth = [
        units[close].mean(0) * np.median(ranges[near])
        for close, near in zip(_within(times, _SMOOTHING), _within(times, _NEIGHBOURHOOD), strict=True)
    ]
    return Walk(times, np.reshape(smooth, (-1, 3)), float((~alone).sum() / max(len(alone), 1)))


def _within(times: Array, reach: float) -> list[slice]:
    return list(
        map(slice, np.searchsorted(times, times - reach), np.searchsorted(times, times + reach, "right"))
    )

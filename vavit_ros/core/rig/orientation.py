"""How the rig turns and drives over time."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.rotations import from_rpy

_KEPT_SECONDS = 12.0
_LEAST_SPACING = 0.002  # seconds


class PoseTrack:
    """The latest poses of the body frame in a fixed frame, and what lies between them.

    The fixed frame is moved so that the first sample is at its origin, and has no yaw. A rig that was
    taken as still until that sample came therefore does not jump.
    """

    def __init__(self) -> None:
        self._times: list[float] = []
        self._poses: list[tuple[Array, Array | None]] = []
        self._to_start: Array | None = None
        self._origin: Array | None = None

    def add(self, time: float, rotation: Array, position: Array | None = None) -> None:
        """Take a (3, 3) rotation, and (3,) metres or None for the last position.

        A sample within 2 ms of the last is passed over. An older one replaces those after it.
        """
        if self._times and not abs(time - self._times[-1]) >= _LEAST_SPACING:
            return
        while self._times and self._times[-1] > time - _LEAST_SPACING:
            del self._times[-1], self._poses[-1]
        if self._to_start is None:
            self._to_start = from_rpy(0, 0, -math.atan2(rotation[1, 0], rotation[0, 0]))
        if position is not None:
            self._origin = np.array(position, float) if self._origin is None else self._origin
            position = self._to_start @ (position - self._origin)
        elif self._poses:
            position = self._poses[-1][1]
        if self._times and self._times[0] < self._times[-1] - 2 * _KEPT_SECONDS:
            old = bisect_left(self._times, self._times[-1] - _KEPT_SECONDS) - 1
            del self._times[:old], self._poses[:old]
        self._times.append(time)
        self._poses.append((self._to_start @ rotation, position))

    def at(self, time: float) -> tuple[Array | None, Array | None]:
        """The rotation and position at this time: beyond the samples the nearest's, and None with none."""
        if not self._times:
            return None, None
        after = bisect_right(self._times, time)
        if after in (0, len(self._times)):
            return self._poses[max(after - 1, 0)]
        share = (time - self._times[after - 1]) / (self._times[after] - self._times[after - 1])
        (turned, start), (turning_to, end) = self._poses[after - 1 : after + 1]
        position = None if start is None or end is None else start + share * (end - start)
        return between(turned, turning_to, share), position


def from_quaternion(x: float, y: float, z: float, w: float) -> Array:
    """The (3, 3) rotation of a quaternion of any length but zero."""
    return _rotations().from_quat((x, y, z, w)).as_matrix()


def to_quaternion(rotation: Array) -> tuple[float, float, float, float]:
    """x, y, z and w of the unit quaternion. By hand: each step needs it, also of a rig that stands still."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation.tolist()
    multiples = (
        (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
        (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
        (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
        (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
    )
    x, y, z, w = largest = multiples[max(range(4), key=lambda row: multiples[row][row])]
    length = math.hypot(*largest)
    return x / length, y / length, z / length, w / length


def from_rotation_vector(vector: Array) -> Array:
    """The (3, 3) rotation about this (3,) axis, by its length in radians."""
    return _rotations().from_rotvec(vector).as_matrix()


def between(start: Array, end: Array, share: float) -> Array:
    """The point at `share` of the shortest turn from one rotation to the other."""
    if share < 1e-9 or np.array_equal(start, end):
        return start
    return start @ from_rotation_vector(share * _rotations().from_matrix(start.T @ end).as_rotvec())


def _rotations() -> Any:
    """Importing SciPy's takes 35 MB and a third of a second, which a rig that stands still is spared."""
    from scipy.spatial.transform import Rotation

    return Rotation

"""How the rig is turned over time."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.rotations import from_rpy

_KEPT_SECONDS = 12.0
_LEAST_SPACING = 0.002


class OrientationTrack:
    """The latest rotations from the body frame to a fixed frame, and what lies between them.

    The fixed frame is turned so that the first sample has no yaw. A rig that was taken as still until
    that sample came therefore does not jump.
    """

    def __init__(self) -> None:
        self._times: list[float] = []
        self._rotations: list[Array] = []
        self._to_start: Array | None = None

    @property
    def latest(self) -> float | None:
        """The time of the newest sample."""
        return self._times[-1] if self._times else None

    def add(self, time: float, rotation: Array) -> None:
        """Take a (3, 3) sample. One that is not 2 ms newer than the last is passed over."""
        if self._times and not time >= self._times[-1] + _LEAST_SPACING:
            return
        if self._to_start is None:
            self._to_start = from_rpy(0, 0, -math.atan2(rotation[1, 0], rotation[0, 0]))
        if self._times and self._times[0] < self._times[-1] - 2 * _KEPT_SECONDS:
            old = bisect_left(self._times, self._times[-1] - _KEPT_SECONDS) - 1
            del self._times[:old], self._rotations[:old]
        self._times.append(time)
        self._rotations.append(self._to_start @ rotation)

    def at(self, time: float) -> Array | None:
        """The (3, 3) rotation at this time: beyond the samples the nearest one's, and None with none."""
        if not self._times:
            return None
        after = bisect_right(self._times, time)
        if after in (0, len(self._times)):
            return self._rotations[max(after - 1, 0)]
        share = (time - self._times[after - 1]) / (self._times[after] - self._times[after - 1])
        return between(self._rotations[after - 1], self._rotations[after], share)


def from_quaternion(x: float, y: float, z: float, w: float) -> Array:
    """The (3, 3) rotation of a quaternion of any length but zero."""
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 * (w * cross + cross @ cross) / (x * x + y * y + z * z + w * w)


def to_quaternion(rotation: Array) -> tuple[float, float, float, float]:
    """x, y, z and w of the unit quaternion, with w not negative."""
    (a, b, c), (d, e, f), (g, h, i) = rotation.tolist()
    multiples = [
        (1 + a - e - i, b + d, c + g, h - f),
        (b + d, 1 - a + e - i, f + h, c - g),
        (c + g, f + h, 1 - a - e + i, d - b),
        (h - f, c - g, d - b, 1 + a + e + i),
    ]
    x, y, z, w = multiples[max(range(4), key=lambda k: multiples[k][k])]
    length = math.copysign(math.hypot(x, y, z, w), w)
    return x / length, y / length, z / length, w / length


def between(start: Array, end: Array, share: float) -> Array:
    """The point at `share` of the shortest turn from one rotation to the other."""
    x, y, z, w = to_quaternion(start.T @ end)
    sine = math.hypot(x, y, z)
    if sine < 1e-12 or share < 1e-9:
        return start
    half = share * math.atan2(sine, w)
    scale = math.sin(half) / sine
    return start @ from_quaternion(x * scale, y * scale, z * scale, math.cos(half))

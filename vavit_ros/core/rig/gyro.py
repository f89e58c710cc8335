"""Orientation from an IMU that gives only its rates and its acceleration."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.orientation import from_rotation_vector

_GRAVITY, _GRAVITY_TOLERANCE = 9.81, 2.0  # m/s²
_LEVELLING_TIME = 5.0  # seconds in which gravity takes out an error of tilt
_LONGEST_GAP = 0.5  # seconds over which a rate is believed
_REST = 1.0  # seconds for which the rig must rest before its mean rate is taken for the bias
_LARGEST_BIAS = 0.02  # rad/s
_TREMOR = 0.004  # rad/s by which the halves of a rest may differ
_RESTS_REMEMBERED = 10


def upwards(acceleration: Array) -> Array | None:
    """The (3,) unit vector against gravity, or None if the acceleration is far from that at rest."""
    size = math.hypot(*acceleration)
    return acceleration / size if abs(size - _GRAVITY) < _GRAVITY_TOLERANCE else None


def shortest_turn(start: Array, end: Array) -> Array:
    """The least (3, 3) rotation that takes one unit vector to another."""
    axis = np.cross(start, end)
    angle = math.atan2(math.hypot(*axis), start @ end)
    if math.hypot(*axis) < 1e-9:
        axis = np.cross(start, np.eye(3)[np.argmin(np.abs(start))])
    return from_rotation_vector(angle * axis / math.hypot(*axis))


class Gyro:
    """A complementary filter: rates are integrated, gravity holds the tilt, and rests tell the bias.

    start: the (3, 3) rotation from the sensor's frame to a fixed frame whose z is up, as first assumed.
    """

    def __init__(self, start: Array) -> None:
        self._rotation = start
        self._last: tuple[float, Array] | None = None
        self._bias, self._rests = np.zeros(3), 0
        self._recent: list[Array] = []
        self._recent_seconds = 0.0

    def add(self, time: float, rates: Array, acceleration: Array) -> Array:
        """The rotation at this time, from (3,) rad/s and (3,) m/s² in the sensor's frame."""
        up, last, self._last = upwards(acceleration), self._last, (time, rates)
        if last is None:
            if up is not None:
                self._rotation = self._rotation @ shortest_turn(up, self._rotation[2])
        elif 0 < (passed := time - last[0]) <= _LONGEST_GAP:
            self._learn_bias(rates, passed)
            levelling = 0 if up is None else np.cross(up, self._rotation[2]) / _LEVELLING_TIME
            turn = ((rates + last[1]) / 2 - self._bias + levelling) * passed
            self._rotation = self._rotation @ from_rotation_vector(turn)
        return self._rotation

    def _learn_bias(self, rates: Array, passed: float) -> None:
        self._recent.append(rates)
        self._recent_seconds += passed
        if self._recent_seconds < _REST:
            return
        early, late = (half.mean(0) for half in np.array_split(np.array(self._recent), 2))
        self._recent, self._recent_seconds = [], 0.0
        if math.hypot(*early) < _LARGEST_BIAS and math.dist(early, late) < _TREMOR:
            self._rests = min(self._rests + 1, _RESTS_REMEMBERED)
            self._bias += ((early + late) / 2 - self._bias) / self._rests

"""The rig's pose from tf, an Odometry or an Imu, in a bag or from rclpy alike."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.gyro import Gyro, shortest_turn, upwards
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_rpy
from vavit_ros.files.messages import NANOSECONDS
from vavit_ros.files.transforms import TransformTree, decode_pose

_OPTICAL = np.array([[0.0, -1, 0], [0, 0, -1], [1, 0, 0]])
"""From a body frame to the optical frame that looks the same way (REP 103)."""
_LEAST_SPACING = 0.009 * NANOSECONDS
_STEEPEST_MOUNTING = math.radians(60)
_FASTEST_TURN = 100.0  # rad/s


def has_orientation(message: Any) -> bool:
    """False for an Imu that gives rates alone: it says so (REP 145), or leaves its quaternion zero."""
    if hasattr(message, "pose"):
        return True
    return message.orientation_covariance[0] != -1 and any(getattr(message.orientation, n) for n in "xyzw")


class RigPoses:
    """Poses of the frame `body`: a (3, 3) rotation into a fixed frame, and (3,) metres there or None.

    Give `tree` the messages of /tf and /tf_static. A sensor that it does not join to `body` is taken to
    sit there, with optical axes if its frame is so named. A broken message raises `InputError`.
    """

    def __init__(self, body: str, fixed: str = "") -> None:
        self.tree = TransformTree()
        self._body, self._fixed = body, fixed
        self._given: int | None = None
        self._gyro: tuple[Gyro, Array] | None = None

    def from_tf(self, now: int) -> tuple[int, Array, Array] | None:
        """The stamp and pose that tf has reached, if that is new. `now` is on the clock of the arrivals."""
        stamp = self.tree.newest(self._fixed, self._body, now) if self._fixed else None
        if stamp is None or (self._given is not None and abs(stamp - self._given) < _LEAST_SPACING):
            return None
        self._given = stamp
        pose = self.tree.lookup(self._fixed, self._body, stamp)
        return None if pose is None else (stamp, pose[:3, :3], pose[:3, 3])

    def from_sensor(self, message: Any, time: float) -> tuple[Array, Array | None]:
        """The pose in an Odometry or an Imu. Rates are integrated over `time`, in seconds."""
        frame = getattr(message, "child_frame_id", message.header.frame_id)
        known = self.tree.lookup(frame, self._body)
        guess = _OPTICAL if "optical" in frame else np.eye(3)
        if hasattr(message, "pose"):
            pose = decode_pose(message.pose.pose.orientation, message.pose.pose.position)
            if known is None:
                return pose[:3, :3] @ guess, pose[:3, 3]
            return (pose @ known)[:3, :3], (pose @ known)[:3, 3]
        if has_orientation(message):
            return decode_pose(message.orientation)[:3, :3] @ (
                guess if known is None else known[:3, :3]
            ), None
        return self._integrated(message, time, None if known is None else known[:3, :3], guess), None

    def placed(self, array: MicrophoneArray, frame: str) -> MicrophoneArray:
        """The array where tf has the frame of its sound, unless the rig gives it a pose."""
        unplaced = frame and not any((*array.position, *array.rpy_deg))
        pose = self.tree.lookup(self._body, frame) if unplaced else None
        if pose is None:
            return array
        x, y, z = pose[:3, 3].tolist()
        roll, pitch, yaw = map(math.degrees, to_rpy(pose[:3, :3]))
        return replace(array, position=(x, y, z), rpy_deg=(roll, pitch, yaw))

    def _integrated(self, imu: Any, time: float, known: Array | None, guess: Array) -> Array:
        rates, acceleration = (
            np.array([v.x, v.y, v.z]) for v in (imu.angular_velocity, imu.linear_acceleration)
        )
        if imu.angular_velocity_covariance[0] == -1 or not math.hypot(*rates) < _FASTEST_TURN:
            raise InputError("the Imu gives neither an orientation nor rates in rad/s; use another topic")
        if self._gyro is None:
            up = upwards(acceleration)
            if up is not None and up @ guess[:, 2] < math.cos(_STEEPEST_MOUNTING):
                guess = shortest_turn(guess[:, 2], up) @ guess  # it is the sensor that lies on its side
            self._gyro = Gyro((guess if known is None else known).T), guess
        gyro, guess = self._gyro
        return gyro.add(time, rates, acceleration) @ (guess if known is None else known)

"""Stamps and orientations in ROS messages, from a bag or from rclpy alike."""

from __future__ import annotations

import math
from typing import Any

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.orientation import from_quaternion

NANOSECONDS = 1_000_000_000


def stamp_of(message: Any) -> int:
    """The header's stamp in nanoseconds; 0 if there is none."""
    if hasattr(message, "header"):
        return to_nanoseconds(message.header.stamp)
    return to_nanoseconds(message.timestamp) if hasattr(message, "timestamp") else 0


def frame_of(message: Any) -> str:
    """The header's frame, or "". Foxglove's messages have a header's fields as their own."""
    return getattr(getattr(message, "header", message), "frame_id", "")


def to_nanoseconds(time: Any) -> int:
    """A builtin_interfaces/Time as one number."""
    return int(time.sec) * NANOSECONDS + int(time.nanosec)


def decode_orientation(message: Any) -> Array:
    """The (3, 3) rotation in an Imu or an Odometry."""
    if hasattr(message, "pose"):
        return decode_quaternion(message.pose.pose.orientation)
    if message.orientation_covariance[0] == -1:
        raise InputError(
            "the Imu gives no orientation; use the output of a filter such as imu_filter_madgwick"
        )
    return decode_quaternion(message.orientation)


def decode_quaternion(quaternion: Any) -> Array:
    """The (3, 3) rotation of a geometry_msgs/Quaternion."""
    values = quaternion.x, quaternion.y, quaternion.z, quaternion.w
    if not 0.5 < math.hypot(*values) < 2:
        raise InputError("the orientation is no unit quaternion; use a source that fills it in")
    return from_quaternion(*values)

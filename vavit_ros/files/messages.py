"""Stamps and frames in ROS messages, from a bag or from rclpy alike."""

from __future__ import annotations

from typing import Any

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

"""ROS stamps and seconds."""

from typing import Any

from builtin_interfaces.msg import Time

from vavit_ros.files.messages import NANOSECONDS, to_nanoseconds


def to_seconds(stamp: Any) -> float:
    """A builtin_interfaces/Time as seconds."""
    return to_nanoseconds(stamp) / NANOSECONDS


def to_stamp(seconds: float | None) -> Time:
    """Seconds as a stamp. None, and a time before the clock began, is zero."""
    whole, part = divmod(max(seconds or 0.0, 0.0), 1)
    return Time(sec=int(whole), nanosec=min(round(part * NANOSECONDS), NANOSECONDS - 1))

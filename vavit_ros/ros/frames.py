"""tf, where tf2_ros is installed: how the rig turns, and a frame for each person."""

from __future__ import annotations

from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped, Vector3
from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header

from vavit_ros.core.arrays import Array
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files.messages import decode_quaternion
from vavit_ros.ros.markers import place_of
from vavit_ros.ros.stamps import to_seconds

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


class Frames:
    """Does nothing without tf2_ros. An empty `fixed_frame` means that tf is not read."""

    def __init__(self, node: Node, fixed_frame: str, frame_id: str) -> None:
        self._fixed, self._body = fixed_frame, frame_id
        self._prefix = f"{node.get_namespace()}/speaker_".lstrip("/")
        self._broadcaster = tf2_ros.TransformBroadcaster(node) if tf2_ros else None
        self._buffer = tf2_ros.Buffer() if tf2_ros and fixed_frame else None
        self._listener = tf2_ros.TransformListener(self._buffer, node) if self._buffer else None
        self._latest = 0.0

    def new_orientation(self) -> tuple[float, Array] | None:
        """The time and rotation of the newest transform, if it has not been given before."""
        found = self._body_in(self._fixed)
        time = to_seconds(found.header.stamp) if found else 0
        if time in (0, self._latest):  # zero also if all links are static
            return None
        self._latest = time
        return time, decode_quaternion(found.transform.rotation)

    def mounting(self, sensor_frame: str) -> Array:
        """The (3, 3) rotation from the body frame to a sensor's. They are aligned, unless tf knows better."""
        found = self._body_in(sensor_frame.lstrip("/"))
        return decode_quaternion(found.transform.rotation) if found else np.eye(3)

    def forget(self) -> None:
        """Time has jumped back, and the buffer would refuse what now comes as too old."""
        if self._buffer is not None:
            self._buffer.clear()

    def broadcast(self, step: SpeakerArray, header: Header) -> None:
        """Give each person the frame `speaker_<id>`, if another node listens to tf."""
        ours = self._listener is not None
        if not (
            self._broadcaster and step.speakers and self._broadcaster.pub_tf.get_subscription_count() > ours
        ):
            return
        transforms = []
        for speaker in step.speakers:
            place = place_of(speaker)
            transforms.append(TransformStamped(header=header, child_frame_id=f"{self._prefix}{speaker.id}"))
            transforms[-1].transform.translation = Vector3(x=place.x, y=place.y, z=place.z)
        self._broadcaster.sendTransform(transforms)

    def _body_in(self, frame: str) -> Any:
        """The newest transform from the body frame to this one, or None."""
        if self._buffer is None or not self._buffer.can_transform(frame, self._body, Time()):
            return None
        return self._buffer.lookup_transform(frame, self._body, Time())

"""People's frames on /tf, where tf2_msgs is installed."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import Quaternion, TransformStamped, Vector3
from rclpy.node import Node
from std_msgs.msg import Header

from vavit_ros.ros import topics
from vavit_ros.ros.graph import message_class

_DEPTH = 100
_PEOPLE = ("speaker_", "face_f", "gaze_f", "voice_v", "person_p")


def transform(header: Header, child: str, place: Any, turn: tuple[float, ...] = (0.0, 0.0, 0.0, 1.0)) -> Any:
    """A frame at this Point, turned by the quaternion x, y, z, w."""
    stamped = TransformStamped(header=header, child_frame_id=child)
    stamped.transform.translation = Vector3(x=place.x, y=place.y, z=place.z)
    stamped.transform.rotation = Quaternion(**dict(zip("xyzw", turn, strict=True)))
    return stamped


def is_of_people(message: Any) -> bool:
    """Whether a TFMessage holds only frames like those that the tracker sends."""
    names = (each.child_frame_id.rpartition("/")[2].rstrip("0123456789") for each in message.transforms)
    return all(name in _PEOPLE for name in names)


class Frames:
    """Sends transforms. `listens`: whether this node subscribes to /tf itself."""

    def __init__(self, node: Node, listens: bool) -> None:
        self._kind, self._listens = message_class(topics.TYPES[topics.TF][0]), listens
        self._publisher = node.create_publisher(self._kind, topics.TF, _DEPTH) if self._kind else None

    @property
    def is_watched(self) -> bool:
        """Whether another node listens."""
        return self._publisher is not None and self._publisher.get_subscription_count() > self._listens

    def send(self, transforms: list[Any]) -> None:
        """Publish them as one message."""
        if transforms and self._publisher:
            self._publisher.publish(self._kind(transforms=transforms))

"""REP-155's topics for each face, voice or person, and their messages."""

from __future__ import annotations

import array
import math
from collections.abc import Collection
from typing import Any

import numpy as np
from rclpy.node import Node
from std_msgs.msg import Header

from vavit_ros.core.arrays import Array
from vavit_ros.core.mounting import upright_image
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import Speaker
from vavit_ros.ros import topics
from vavit_ros.ros.drawing import image_to_message
from vavit_ros.ros.graph import latched, message_class

_AUDIO = "audio_common_msgs/msg/AudioData"
_REGION = "hri_msgs/msg/NormalizedRegionOfInterest2D"
_SUBTOPICS = {
    "faces": {"roi": _REGION, "cropped": "sensor_msgs/msg/Image"},
    "voices": {"is_speaking": "std_msgs/msg/Bool", "audio": _AUDIO},
    "persons": {
        "anonymous": "std_msgs/msg/Bool",
        "face_id": "std_msgs/msg/String",
        "voice_id": "std_msgs/msg/String",
        "location_confidence": "std_msgs/msg/Float32",
    },
}
_LATCHED = ("anonymous", "face_id", "voice_id")
_DEPTH = 10
_CROP_SIDE = 128  # pixels, the REP's default
_FULL_SCALE = 32767


class Parts:
    """The faces, the voices or the persons. The topics of one come and go with it."""

    def __init__(self, node: Node, group: str) -> None:
        self._node, self._group = node, group
        self._list = message_class("hri_msgs/msg/IdsList")
        self._tracked = self._advertise(self._list, "tracked")
        self._known = self._advertise(self._list, "known") if group == "persons" else None
        self._publishers: dict[int, dict[str, Any]] = {}
        self._last: dict[Any, Any] = {}  # by latched publisher

    def __contains__(self, number: int) -> bool:
        return number in self._publishers

    def name(self, number: int) -> str:
        """Its id, which must start with a letter."""
        return f"{self._group[0]}{number}"

    def track(self, tracked: Collection[int], header: Header, known: Collection[int] = ()) -> None:
        """Publish the lists, and keep the topics of those who are in either."""
        for number in self._publishers.keys() - {*tracked, *known}:
            for publisher in self._publishers.pop(number).values():
                self._last.pop(publisher, None)
                self._node.destroy_publisher(publisher)
        for number in {*tracked, *known} - self._publishers.keys():
            kinds = {topic: message_class(kind) for topic, kind in _SUBTOPICS[self._group].items()}
            self._publishers[number] = {
                topic: self._advertise(kind, f"{self.name(number)}/{topic}", topic in _LATCHED)
                for topic, kind in kinds.items()
                if kind
            }
        for publisher, numbers in ((self._known, known), (self._tracked, tracked)):
            if publisher:
                publisher.publish(self._list(header=header, ids=list(map(self.name, sorted(numbers)))))

    def publish(self, number: int, topic: str, message: Any) -> None:
        """Publish on a topic of one of them: if it is latched, only what has changed."""
        publisher = self._publishers.get(number, {}).get(topic)
        if publisher and topic in _LATCHED and self._last.get(publisher) != message:
            self._last[publisher] = message
            publisher.publish(message)
        elif publisher and topic not in _LATCHED and publisher.get_subscription_count():
            publisher.publish(message)

    def is_watched(self, topic: str) -> bool:
        """Whether this topic of any of them has a subscriber."""
        return any(
            topic in each and each[topic].get_subscription_count() for each in self._publishers.values()
        )

    def _advertise(self, kind: Any, topic: str, is_latched: bool = False) -> Any:
        name = f"{topics.HUMANS}/{self._group}/{topic}"
        return self._node.create_publisher(kind, name, latched() if is_latched else _DEPTH)


def region_of(speaker: Speaker, camera: Camera, header: Header) -> Any:
    """The head's box within the published picture, from 0 to 1."""
    left, top, width, height = speaker.box or (0, 0, 0, 0)
    corners = np.array([[left, top], [left + width, top + height]]) / (camera.width, camera.height)
    values = dict(zip(("xmin", "ymin", "xmax", "ymax"), corners.clip(0, 1).ravel().tolist(), strict=True))
    return message_class(_REGION)(header=header, c=float(speaker.confidence), **values)


def cropped(image: Array, region: Any, camera: Camera) -> Any:
    """The region as an upright Image, scaled into the middle of a black square."""
    import cv2

    height, width, _ = image.shape
    top, left = min(int(region.ymin * height), height - 1), min(int(region.xmin * width), width - 1)
    bottom, right = (
        max(math.ceil(region.ymax * height), top + 1),
        max(math.ceil(region.xmax * width), left + 1),
    )
    face = upright_image(image[top:bottom, left:right], camera)
    rows, columns = (max(side * _CROP_SIDE // max(face.shape[:2]), 1) for side in face.shape[:2])
    square = np.zeros((_CROP_SIDE, _CROP_SIDE, 3), np.uint8)
    top, left = (_CROP_SIDE - rows) // 2, (_CROP_SIDE - columns) // 2
    square[top : top + rows, left : left + columns] = cv2.resize(face, (columns, rows))
    return image_to_message(square, region.header)


def audio_of(samples: Array) -> Any:
    """Samples as 16-bit PCM in the AudioData of whichever audio_common_msgs is installed, or None."""
    if not (kind := message_class(_AUDIO)):
        return None
    values = np.round(samples.clip(-1, 1) * _FULL_SCALE).astype("<i2").tobytes()
    is_bytes = "data" in kind.get_fields_and_field_types()
    return kind(data=array.array("B", values)) if is_bytes else kind(int16_data=array.array("h", values))

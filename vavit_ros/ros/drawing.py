"""The drawing of `vavit render` as a live topic. It takes images and OpenCV only while it is watched."""

from __future__ import annotations

import array
from typing import Any

from sensor_msgs.msg import Image
from std_msgs.msg import Header

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.graph import advertise
from vavit_ros.ros.pictures import RecentPictures

_LEAST_PERIOD = 0.06  # seconds


class LiveDrawing:
    """Draws up to about 15 steps a second, each on its own camera image if that has come."""

    def __init__(self, node: SensorNode, pictures: RecentPictures) -> None:
        self._publisher, self._pictures = advertise(node, topics.DRAWING, 1), pictures
        self._painter: Any = None
        self._drawn = 0.0
        pictures.users.append(self._is_watched)

    def publish(self, step: SpeakerArray, header: Header, camera: Camera | None) -> None:
        """Draw a step, if anybody watches."""
        if not self._is_watched():
            self._painter = None
        elif abs(step.time - self._drawn) >= _LEAST_PERIOD:
            from vavit_ros.files.drawing.painter import Painter

            self._painter, self._drawn = self._painter or Painter(), step.time
            picture = self._painter.paint(step, camera, self._pictures.at(step.time) if step.frame else None)
            self._publisher.publish(image_to_message(picture, header))

    def _is_watched(self) -> bool:
        return self._publisher.get_subscription_count() > 0


def image_to_message(image: Array, header: Header) -> Image:
    """A (height, width, 3) uint8 BGR array as an Image."""
    height, width, _ = image.shape
    data = array.array("B", image.tobytes())
    return Image(header=header, height=height, width=width, encoding="bgr8", step=3 * width, data=data)

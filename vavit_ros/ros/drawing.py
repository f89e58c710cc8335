"""The drawing of `vavit render` as a live topic. It takes images and OpenCV only while it is watched."""

from __future__ import annotations

import array
from collections import deque
from typing import Any

from sensor_msgs.msg import Image
from std_msgs.msg import Header

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.inputs import Input
from vavit_ros.ros.stamps import to_seconds

_LEAST_PERIOD = 0.06
_KEPT_IMAGES = 16


class LiveDrawing:
    """Draws up to about 15 steps a second, each on its own camera image if that has come."""

    def __init__(self, node: SensorNode) -> None:
        self._node = node
        self._publisher = node.create_publisher(Image, topics.DRAWING, 1)
        self._input: Input | None = None
        self._images: deque[Any] = deque(maxlen=_KEPT_IMAGES)
        self._painter: Any = None
        self._drawn = 0.0

    def update(self) -> None:
        """Follow the subscribers."""
        watched = self._publisher.get_subscription_count() > 0
        if watched and self._input is None:
            from vavit_ros.files.drawing.painter import Painter

            self._painter = Painter()
            self._input = self._node.listen(topics.IMAGE, self._images.append, depth=2, expected=False)
        elif not watched and self._input is not None:
            self._node.stop_listening(self._input)
            self._input = self._painter = None
            self._images.clear()

    def publish(self, step: SpeakerArray, header: Header, camera: Camera | None) -> None:
        """Draw a step, if anybody watches."""
        if self._painter is None or abs(step.time - self._drawn) < _LEAST_PERIOD:
            return
        self._drawn = step.time
        picture = self._painter.paint(step, camera, self._image_at(step.time) if step.frame else None)
        self._publisher.publish(image_to_message(picture, header))

    def _image_at(self, time: float) -> Array | None:
        from vavit_ros.ros.images import image_from_message

        if not self._images:
            return None
        nearest = min(reversed(self._images), key=lambda image: abs(to_seconds(image.header.stamp) - time))
        try:
            return image_from_message(nearest)
        except InputError:  # the detector reports it
            return None


def image_to_message(image: Array, header: Header) -> Image:
    """A (height, width, 3) uint8 BGR array as an Image."""
    height, width, _ = image.shape
    data = array.array("B", image.tobytes())
    return Image(header=header, height=height, width=width, encoding="bgr8", step=3 * width, data=data)

"""A bag's camera."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.once import Once
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.optics import Optics
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.choice import beside, choose
from vavit_ros.files.bags.definitions import CAMERA_INFO, COMPRESSED_IMAGE, IMAGE
from vavit_ros.files.bags.timeline import Timeline, TopicClock
from vavit_ros.files.messages import stamp_of
from vavit_ros.files.streams import Frame

_TRIES = 10
_DRAWING = "speakers/image"


def image_topic(bag: Bag, named: str | None) -> str | None:
    """The topic of images. Depth, our own drawing and the compressed twin of a raw topic do not count."""

    def sift(names: list[str]) -> list[str]:
        seen = [name for name in names if "depth" not in name.lower() and _DRAWING not in name]
        return [
            name for name in seen if not (name.endswith("/compressed") and name.rpartition("/")[0] in seen)
        ]

    return choose(bag, "--image-topic", named, (IMAGE, COMPRESSED_IMAGE), sift)


class BagImages:
    """The frames of one topic, through the rig's optics, or else those of the CameraInfo beside it."""

    def __init__(self, bag: Bag, topic: str, timeline: Timeline, camera: Camera | None) -> None:
        self._bag, self._topic, self._timeline = bag, topic, timeline
        self._optics, self._once = Optics(camera, topic), Once(__name__)
        info_topic = beside(bag, topic, CAMERA_INFO)
        self._info_topics = [info_topic] if info_topic else []
        self._first_size = self._find_size()

    def read(self) -> Iterator[Frame]:
        """The first CameraInfo also serves the images before it."""
        clock, size = TopicClock(self._timeline, self._topic), self._first_size
        for _, _, info in islice(self._bag.messages(*self._info_topics), len(self._info_topics)):
            self._optics.set_info(info)
        for name, arrival, message in self._bag.messages(self._topic, *self._info_topics):
            if name != self._topic:
                self._optics.set_info(message)
                continue
            image = self._decode(message)
            size = size if image is None else (image.shape[1], image.shape[0])
            time = clock.time(stamp_of(message), arrival)
            yield Frame(time, self._optics.camera(*size), partial(_same, image))

    def _find_size(self) -> tuple[int, int]:
        from vavit_ros.core.vision.images import decode_image

        fault = "no message can be read"
        for _, _, message in islice(self._bag.messages(self._topic), _TRIES):
            try:
                height, width, _ = decode_image(message).shape
                return width, height
            except InputError as error:
                fault = str(error)
        raise InputError(f"{self._topic}: {fault}")

    def _decode(self, message: Any) -> Array | None:
        from vavit_ros.core.vision.images import decode_image

        try:
            return decode_image(message)
        except InputError as error:
            self._once.warn(f"{self._topic}: {error}", "broken")
            return None


def _same(image: Array | None) -> Array | None:
    return image

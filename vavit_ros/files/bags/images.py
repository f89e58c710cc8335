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
from vavit_ros.files.bags.choice import beside, choose, without_transport
from vavit_ros.files.bags.definitions import CAMERA_INFO, IMAGE_TYPES
from vavit_ros.files.bags.timeline import Stamped, Timeline
from vavit_ros.files.messages import stamp_of
from vavit_ros.files.stamps import FRAME_PERIOD
from vavit_ros.files.streams import Frame
from vavit_ros.files.video_messages import VideoDecoder, is_video, to_pixels

_TRIES = 10
_DRAWING = "speakers/image"


def image_topic(bag: Bag, named: str | None) -> str | None:
    """The topic of images: colour before grey, raw before its compressed twin. Depth does not count."""

    def sift(names: list[str]) -> list[str]:
        ranks = {name: rank for name in names if (rank := _rank(bag, name))}
        best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
        best.sort(key=lambda name: (IMAGE_TYPES.index(bag.topics[name].type), name), reverse=True)
        return sorted({without_transport(name): name for name in best}.values())

    return choose(bag, "--image-topic", named, IMAGE_TYPES, sift)


def _rank(bag: Bag, name: str) -> tuple[bool, int] | None:
    """Lower is likelier to show people. Names only part topics whose encodings are alike."""
    from vavit_ros.core.vision.images import is_depth, label_of

    for _, _, message in bag.messages(name):
        label = label_of(message).lower()
        named_depth = "depth" in name.lower()
        if _DRAWING in name or is_depth(message) or (named_depth and "mono16" in label):
            return None
        return "mono" in label or "uc1" in label, name.lower().count("depth")
    return None


class BagImages:
    """The frames of one topic, through the rig's optics, or else those of the CameraInfo beside it."""

    def __init__(self, bag: Bag, topic: str, camera: Camera | None) -> None:
        self._bag, self._topic = bag, topic
        self._optics, self._once = Optics(camera, topic), Once(__name__)
        info_topic = beside(bag, topic, CAMERA_INFO)
        self._info_topics = [info_topic] if info_topic else []
        self._first_size = self._find_size()

    def read(self, timeline: Timeline) -> Iterator[Frame]:
        """The first CameraInfo also serves the images before it."""
        size, used = self._first_size, None
        for time, (picture, info) in timeline.timed(self._topic, self.stamped()):
            if info is not used:
                self._optics.set_info(used := info)
            if _is_decoded(picture):
                yield Frame(
                    time, self._optics.camera(picture.width, picture.height), partial(to_pixels, picture)
                )
                continue
            image = self._decode(picture)
            size = size if image is None else (image.shape[1], image.shape[0])
            yield Frame(time, self._optics.camera(*size), partial(_same, image))

    def stamped(self) -> Iterator[Stamped]:
        """Each image message or decoded frame of video, with the CameraInfo that holds for it."""
        info = next((message for _, _, message in self._bag.messages(*self._info_topics)), None)
        video = VideoDecoder()
        for name, arrival, message in self._bag.messages(self._topic, *self._info_topics):
            if name != self._topic:
                info = message
                continue
            pictures = [(stamp_of(message), arrival, message)]
            try:
                pictures = video.decode(message, *pictures[0][:2]) if is_video(message) else pictures
            except InputError as error:
                raise InputError(f"{self._topic}: {error}") from None
            yield from (Stamped(*each[:2], (each[2], info), FRAME_PERIOD) for each in pictures)
        yield from (Stamped(*each[:2], (each[2], info), FRAME_PERIOD) for each in video.finish())

    def _find_size(self) -> tuple[int, int]:
        from vavit_ros.core.vision.images import decode_image

        fault = "has no whole image, or key frame of video; start the recording before the camera"
        for picture, _ in (each.content for each in islice(self.stamped(), _TRIES)):
            if _is_decoded(picture):
                return picture.width, picture.height
            try:
                height, width, _ = decode_image(picture).shape
                return width, height
            except InputError as error:
                fault = str(error)
        raise InputError(f"{self._topic}: {fault}")

    def _decode(self, message: Any) -> Array | None:
        from vavit_ros.core.vision.images import decode_image

        try:
            return decode_image(message, lambda how: self._once.warn(f"{self._topic}: {how}"))
        except InputError as error:
            self._once.warn(f"{self._topic}: {error}", "broken")
            return None


def _is_decoded(picture: Any) -> bool:
    return hasattr(picture, "to_ndarray")


def _same(image: Array | None) -> Array | None:
    return image

"""The camera's topic, whatever it carries, as pictures that are decoded on demand."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rclpy.time import Time
from std_msgs.msg import Header

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.files.messages import frame_of, to_nanoseconds
from vavit_ros.files.stamps import FRAME_PERIOD
from vavit_ros.files.video_messages import VideoDecoder, is_video, to_pixels
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.filters import SimpleFilter
from vavit_ros.ros.stamps import to_seconds

_DEPTH = 64  # a video's packets are of no use after a lost one
_KEPT = 16


class Picture(NamedTuple):
    """`pixels()` gives (height, width, 3) uint8 BGR, or raises `InputError`."""

    header: Header
    pixels: Callable[[], Array]


class Pictures(SimpleFilter):
    """Gives each camera frame as a `Picture`."""

    def __init__(self, node: SensorNode, expected: bool) -> None:
        super().__init__()
        self._warn = node.diagnostics.fault
        self._video: VideoDecoder | None = None
        self.source = node.listen(topics.IMAGE, self._on_message, _DEPTH, expected)

    def _on_message(self, message: Any) -> None:
        from vavit_ros.ros.images import image_from_message  # OpenCV, which the tracker seldom needs

        stamp, frame = self.source.stamp_of(message, FRAME_PERIOD), frame_of(message)
        if not is_video(message):
            pixels = partial(image_from_message, message, self._warn)
            self.signalMessage(Picture(Header(stamp=stamp, frame_id=frame), pixels))
            return
        self._video = self._video or VideoDecoder()
        for shown, _, decoded in self._video.decode(message, to_nanoseconds(stamp), 0):
            header = Header(stamp=Time(nanoseconds=shown).to_msg(), frame_id=frame)
            self.signalMessage(Picture(header, partial(to_pixels, decoded)))


class RecentPictures:
    """The latest pictures, which are taken only while one of `users` says that it needs them."""

    def __init__(self, node: SensorNode) -> None:
        self.users: list[Callable[[], bool]] = []
        self._kept: deque[Picture] = deque(maxlen=_KEPT)
        self._pictures = Pictures(node, expected=False)
        self._pictures.registerCallback(self._kept.append)
        self._pictures.source.wanted = False
        node.on_tick(self._update)

    def at(self, time: float) -> Array | None:
        """The pixels nearest to this time, if there are any."""
        if not self._kept:
            return None
        nearest = min(reversed(self._kept), key=lambda each: abs(to_seconds(each.header.stamp) - time))
        try:
            return nearest.pixels()
        except InputError:  # the detector reports it
            return None

    def _update(self) -> None:
        self._pictures.source.wanted = any(needs() for needs in self.users)
        if not self._pictures.source.wanted:
            self._kept.clear()

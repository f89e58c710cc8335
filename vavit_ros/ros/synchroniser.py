"""A message filter that joins frames, sound and poses into steps."""

from __future__ import annotations

import logging
from collections import OrderedDict
from collections.abc import Callable, Iterable
from threading import RLock
from typing import Any, NamedTuple

from builtin_interfaces.msg import Time

import vavit_ros.msg as msg
from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import BLOCK, Heads, Observation, Sound
from vavit_ros.core.pairing import Pairing
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.optics import UNKNOWN_CAMERA
from vavit_ros.core.settings.nodes import MAX_WAIT
from vavit_ros.ros.conversions import features_from_message, heads_from_message, plain_part
from vavit_ros.ros.filters import SimpleFilter
from vavit_ros.ros.stamps import to_seconds, to_stamp

_KEPT_STAMPS = 256
_LASTING = 25  # frames

_log = logging.getLogger(__name__)


class Frame(NamedTuple):
    """One camera frame's heads, its stamp, and the optics if they are known."""

    heads: Heads
    stamp: Time
    camera: Camera | None = None


class Pose(NamedTuple):
    """The body frame's (3, 3) rotation into a fixed frame, and its (3,) place there if that is known."""

    time: float
    rotation: Array
    position: Array | None


class Synchroniser(SimpleFilter):
    """Used like message_filters' synchronisers. Unlike them, it goes on while an input is silent.

    The filters give this package's messages of heads and of features, or a `Frame`, `Sound` or `Pose`.
    Callbacks get each step's `Observation` and its stamp. `on_restart` is called when time jumps back.
    """

    def __init__(
        self,
        filters: Iterable[Any],
        fps: float = UNKNOWN_CAMERA.fps,
        max_wait: float = MAX_WAIT,
        on_restart: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__()
        self.pairing = Pairing(fps, max_wait, on_restart)
        self._lock = RLock()
        self._stamps: OrderedDict[float, Time] = OrderedDict()  # seconds as a float lose the nanoseconds
        self._frames_apart = 0
        self._last_frame: float | None = None
        self.connectInput(filters)

    def connectInput(self, filters: Iterable[Any]) -> None:
        """Take the output of these filters too."""
        for each in filters:
            each.registerCallback(self.add)

    def add(self, item: Any) -> None:
        """Take the next item of any input, and signal the steps that it completes."""
        if isinstance(plain_part(item), msg.HeadArray):
            stamp = plain_part(item).header.stamp
            item = Frame(heads_from_message(item, to_seconds(stamp)), stamp)
        elif isinstance(plain_part(item), msg.SoundFeatures):
            item = features_from_message(item)
        with self._lock:
            if isinstance(item, Pose):
                self._signal(self.pairing.add_orientation(*item))
            else:
                self._signal(self._add_frame(item) if isinstance(item, Frame) else self._add_sound(item))

    def flush(self) -> None:
        """Signal the steps that are held. Call it when all inputs have paused."""
        with self._lock:
            self._signal(self.pairing.flush())

    def _add_frame(self, frame: Frame) -> list[Observation]:
        self._last_frame = frame.heads.time
        self._stamps[frame.heads.time] = frame.stamp
        if len(self._stamps) > _KEPT_STAMPS:
            self._stamps.popitem(last=False)
        return self.pairing.add_heads(frame.heads, frame.camera)

    def _add_sound(self, sound: Sound) -> list[Observation]:
        if self._last_frame is not None:
            self._compare_clocks(sound.time + BLOCK - self._last_frame)
        self._last_frame = None
        return self.pairing.add_sound(sound)

    def _compare_clocks(self, lead: float) -> None:
        """Warn when frames and sound that arrive together keep bearing stamps too far apart to be paired."""
        self._frames_apart = self._frames_apart + 1 if abs(lead) > self.pairing.max_wait else 0
        if self._frames_apart > _LASTING:
            _log.warning(
                "sound is stamped %.2f s %s the images; if the clocks differ, set the audio_offset "
                "that `vavit check` measures; if one input is only slow, raise max_wait",
                *(abs(lead), "ahead of" if lead > 0 else "behind"),
                extra={"kind": "clocks apart"},
            )

    def _signal(self, observations: list[Observation]) -> None:
        for each in observations:
            self.signalMessage(each, self._stamps.get(each.time) or to_stamp(each.time))

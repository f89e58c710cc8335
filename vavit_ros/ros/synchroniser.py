"""The tracker's inputs, joined into steps.

They come through message_filters' `Subscriber` where that is installed. Its stock synchronisers drop
everything while one topic is silent, so `Pairing` takes their place at the end of the chain.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from builtin_interfaces.msg import Time

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_IMAGE_SIDE
from vavit_ros.core.observations import BLOCK, Heads, Observation, Sound
from vavit_ros.core.pairing import Pairing
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.optics import UNKNOWN_CAMERA, Optics
from vavit_ros.core.settings.audio import AudioSettings
from vavit_ros.core.settings.nodes import NodeSettings
from vavit_ros.files.messages import decode_orientation
from vavit_ros.ros import topics
from vavit_ros.ros.base import TICK, SensorNode
from vavit_ros.ros.conversions import features_from_message, heads_from_message
from vavit_ros.ros.frames import Frames
from vavit_ros.ros.front_ends import OdasBlocks, heads_from_detections
from vavit_ros.ros.inputs import is_remapped
from vavit_ros.ros.parameters import declare_settings
from vavit_ros.ros.stamps import to_seconds, to_stamp

_DEPTH = 256
_LASTING = 25  # frames


class Synchroniser:
    """Calls `on_step` with each observation and its stamp, and `on_restart` when time jumps back."""

    def __init__(
        self,
        node: SensorNode,
        settings: NodeSettings,
        camera: Camera | None,
        frames: Frames,
        on_step: Callable[[Observation, Time], None],
        on_restart: Callable[[], None],
    ) -> None:
        self._node, self._settings, self._frames, self._on_step = node, settings, frames, on_step
        self._pairing = Pairing((camera or UNKNOWN_CAMERA).fps, settings.max_wait, on_restart)
        self._stamps: OrderedDict[float, Time] = OrderedDict()  # seconds as a float lose the nanoseconds
        self._idle_ticks = self._frames_apart = 0
        self._last_frame: float | None = None
        self._size = (camera.width, camera.height) if camera else None
        named = is_remapped(node, topics.ORIENTATION)
        self._turning = node.listen(topics.ORIENTATION, self._on_orientation, _DEPTH, expected=named)
        if settings.sight != "none":
            infos = node.listen(topics.CAMERA_INFO, self._on_info, 1, expected=False)
            self._optics = Optics(camera, infos.name)
        if settings.sight == "person_detector":
            self._sight = node.listen(topics.HEADS, self._on_heads, _DEPTH)
        elif settings.sight == "vision_msgs":
            self._sight = node.listen(topics.DETECTIONS, self._on_detections, _DEPTH)
        if settings.hearing == "audio_features":
            self._hearing = node.listen(topics.FEATURES, self._on_features, _DEPTH)
        elif settings.hearing == "odas":
            self._odas_blocks = OdasBlocks(declare_settings(node, AudioSettings).audio_offset)
            self._hearing = node.listen(topics.ODAS, self._on_sources, _DEPTH)

    def tick(self) -> None:
        """When all inputs have paused, step with what is held."""
        self._idle_ticks += 1
        if (self._idle_ticks - 2) * TICK >= self._settings.max_wait:
            self._step(self._pairing.flush())

    def _on_info(self, info: Any) -> None:
        self._optics.set_info(info)
        if self._settings.sight == "vision_msgs" and info.width and info.height:
            self._size = info.width, info.height

    def _on_heads(self, message: Any) -> None:
        heads = heads_from_message(message, self._frame_time(message))
        size = message.image_width, message.image_height
        camera = self._camera(size if all(size) or not heads.looked else self._size)
        boxes = "body" if message.whole_bodies else "head"
        self._add_frame(heads, camera and (camera if camera.boxes == boxes else replace(camera, boxes=boxes)))

    def _on_detections(self, message: Any) -> None:
        heads = heads_from_detections(message, self._frame_time(message), self._settings.person_class)
        self._add_frame(heads, self._camera(self._size))

    def _on_features(self, message: Any) -> None:
        self._add_sound(features_from_message(message))

    def _on_sources(self, message: Any) -> None:
        time = to_seconds(self._node.stamp_of(message, self._hearing))
        if directions := self._odas_blocks.add(message, time):
            self._add_sound(directions)

    def _on_orientation(self, message: Any) -> None:
        time = to_seconds(self._node.stamp_of(message, self._turning))
        mounting = self._frames.mounting(getattr(message, "child_frame_id", message.header.frame_id))
        self._step(self._pairing.add_orientation(time, decode_orientation(message) @ mounting))

    def _frame_time(self, message: Any) -> float:
        stamp = self._node.stamp_of(message, self._sight)
        self._stamps[to_seconds(stamp)] = stamp
        if len(self._stamps) > _DEPTH:
            self._stamps.popitem(last=False)
        return to_seconds(stamp)

    def _camera(self, size: tuple[int, int] | None) -> Camera | None:
        if size is None:
            raise InputError("the images' size is unknown; publish camera_info, or give the rig a `camera`")
        if max(size) > MAX_IMAGE_SIDE:
            raise InputError(f"images are {size[0]} x {size[1]}, and the limit is {MAX_IMAGE_SIDE} a side")
        return self._optics.camera(*size) if all(size) else None

    def _add_frame(self, heads: Heads, camera: Camera | None) -> None:
        self._node.diagnostics.count("frames")
        self._last_frame = heads.time
        self._note_input()
        self._step(self._pairing.add_heads(heads, camera))

    def _add_sound(self, sound: Sound) -> None:
        self._node.diagnostics.count("sound blocks")
        self._compare_clocks(sound.time + BLOCK)
        self._note_input()
        self._step(self._pairing.add_sound(sound))

    def _note_input(self) -> None:
        self._idle_ticks = 0
        if not self._turning.has_had_publisher and (sample := self._frames.new_orientation()):
            self._step(self._pairing.add_orientation(*sample))

    def _compare_clocks(self, sound_time: float) -> None:
        """Warn when frames and sound that arrive together keep bearing stamps too far apart to be paired."""
        if self._last_frame is None:
            return
        lead, self._last_frame = sound_time - self._last_frame, None
        self._frames_apart = self._frames_apart + 1 if abs(lead) > self._settings.max_wait else 0
        if self._frames_apart > _LASTING:
            self._node.diagnostics.fault(
                f"sound is stamped {abs(lead):.2f} s {'ahead of' if lead > 0 else 'behind'} the images; "
                "if the clocks differ, set the audio_offset that `vavit check` measures; "
                "if one input is only slow, raise max_wait",
                "clocks apart",
            )

    def _step(self, observations: list[Observation]) -> None:
        for each in observations:
            self._on_step(each, self._stamps.get(each.time) or to_stamp(each.time))

"""The tracker's inputs of sight and of hearing, as filters for the synchroniser."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_IMAGE_SIDE
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.optics import Optics
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.stamps import FRAME_PERIOD
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.conversions import features_from_message, heads_from_message, plain_part
from vavit_ros.ros.filters import SimpleFilter
from vavit_ros.ros.front_ends import OdasBlocks, heads_from_detections
from vavit_ros.ros.graph import locate
from vavit_ros.ros.stamps import to_seconds
from vavit_ros.ros.synchroniser import Frame
from vavit_ros.ros.twins import TwinInput

_DEPTH = 256


class Sight(SimpleFilter):
    """Gives a `Frame` for each message of heads or of detections. `person_class` may be changed."""

    def __init__(self, node: SensorNode, settings: Settings, camera: Camera | None) -> None:
        super().__init__()
        self.person_class = settings.node.person_class
        self._size = (camera.width, camera.height) if camera else None
        self._optics = Optics(camera, locate(node, topics.IMAGE))
        self._is_ours = settings.node.sight == "person_detector"
        if settings.node.sight == "none":
            return
        node.listen(topics.CAMERA_INFO, self._on_info, 1)
        if self._is_ours:
            self._heads = TwinInput(node, topics.MOUTHS, expected=True)
            self._heads.registerCallback(self._on_heads)
        else:
            self._detections = node.listen(topics.DETECTIONS, self._on_detections, _DEPTH, expected=True)

    def _on_info(self, info: Any) -> None:
        self._optics.set_info(info)
        if not self._is_ours and info.width and info.height:
            self._size = info.width, info.height

    def _on_heads(self, message: Any) -> None:
        plain = plain_part(message)
        stamp, size = self._heads.stamp_of(plain, mend=False), (plain.image_width, plain.image_height)
        heads = heads_from_message(message, to_seconds(stamp))
        camera = self._camera(size if all(size) or not heads.looked else self._size)
        boxes = "body" if plain.whole_bodies else "head"
        if camera and camera.boxes != boxes:
            camera = replace(camera, boxes=boxes)
        self.signalMessage(Frame(heads, stamp, camera))

    def _on_detections(self, message: Any) -> None:
        stamp = self._detections.stamp_of(message, FRAME_PERIOD)
        heads = heads_from_detections(message, to_seconds(stamp), self.person_class)
        self.signalMessage(Frame(heads, stamp, self._camera(self._size)))

    def _camera(self, size: tuple[int, int] | None) -> Camera | None:
        if size is None:
            raise InputError("the images' size is unknown; publish camera_info, or give the rig a `camera`")
        if max(size) > MAX_IMAGE_SIDE:
            raise InputError(f"images are {size[0]} x {size[1]}, and the limit is {MAX_IMAGE_SIDE} a side")
        return self._optics.camera(*size) if all(size) else None


class Hearing(SimpleFilter):
    """Gives each block of sound, from the audio node or from ODAS. `frame` is the latest one's tf frame."""

    def __init__(self, node: SensorNode, settings: Settings, has_array: bool) -> None:
        super().__init__()
        self.frame = ""
        if settings.node.hearing == "audio_features":
            TwinInput(node, topics.SAMPLES, expected=has_array).registerCallback(self._on_features)
        elif settings.node.hearing == "odas":
            self._blocks = OdasBlocks(settings.audio.audio_offset)
            self._sources = node.listen(topics.ODAS, self._on_sources, _DEPTH, expected=True)

    def _on_features(self, message: Any) -> None:
        self.frame = plain_part(message).header.frame_id
        self.signalMessage(features_from_message(message))

    def _on_sources(self, message: Any) -> None:
        self.frame = message.header.frame_id
        if directions := self._blocks.add(message, to_seconds(self._sources.stamp_of(message))):
            self.signalMessage(directions)

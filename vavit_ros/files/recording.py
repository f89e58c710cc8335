"""One recording, whether it lies in a bag, in files or in both."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from vavit_ros.core.errors import InputError
from vavit_ros.core.observations import Directions, Heads
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.rig.optics import UNKNOWN_CAMERA
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.mot import open_detections
from vavit_ros.files.rig_file import load_rig
from vavit_ros.files.series import open_directions, open_orientation
from vavit_ros.files.streams import Frame, Orientation, Samples, Stream

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Inputs:
    """Where a recording lies. A file takes the place of the bag's topic of the same sense."""

    bag: Path | str | None = None
    rig: Path | str | None = None
    preset: str | None = None
    video: Path | str | None = None
    detections: Path | str | None = None
    audio: Path | str | None = None
    directions: Path | str | None = None
    orientation: Path | str | None = None
    image_topic: str | None = None
    audio_topic: str | None = None
    orientation_topic: str | None = None


@dataclass(frozen=True)
class Recording:
    """The rig and its streams; None for one that is absent. With images or detections, the rig has a camera.

    restarts: the times at which a bag's stamps jumped back, as far as it has been read. Time goes on there.
    """

    rig: Rig
    images: Stream[Frame] | None = None
    detections: Stream[Heads] | None = None
    audio: Stream[Samples] | None = None
    directions: Stream[Directions] | None = None
    orientation: Stream[Orientation] | None = None
    restarts: list[float] = field(default_factory=list)

    @property
    def streams(self) -> dict[str, Stream[Any]]:
        """The streams that are there, by field."""
        return {name: value for name, value in vars(self).items() if isinstance(value, Stream)}

    @property
    def duration(self) -> float:
        """Seconds: its longest stream's."""
        return max((stream.duration for stream in self.streams.values()), default=0.0)


def open_recording(inputs: Inputs, settings: Settings | None = None) -> Recording:
    """Check the inputs. Images and sound are only read when their streams are.

    `settings` name the frames of tf, and the rig or preset where the inputs do not.
    """
    settings = settings or Settings()
    rig = load_rig(inputs.rig or settings.rig.rig, inputs.preset or settings.rig.preset)
    recording = _open_files(inputs, rig)
    if inputs.bag:
        from vavit_ros.files.bags.streams import add_bag

        recording = add_bag(recording, inputs, settings.node)
    elif inputs.image_topic or inputs.audio_topic or inputs.orientation_topic:
        raise InputError("a topic is named, but no bag; give the bag, or leave the topic out")
    if not recording.streams.keys() - {"orientation"}:
        raise InputError("there is no input; give a bag, --video, --detections, --audio or --directions")
    return _with_camera(recording)


def _open_files(inputs: Inputs, rig: Rig) -> Recording:
    images = audio = None
    if inputs.video:
        from vavit_ros.files.video_file import open_video

        images = open_video(inputs.video, rig.camera)
    if inputs.audio:
        from vavit_ros.files.sound_file import open_sound

        audio = open_sound(inputs.audio)
    fps = (rig.camera or UNKNOWN_CAMERA).fps
    detections = open_detections(inputs.detections, fps) if inputs.detections else None
    directions = open_directions(inputs.directions) if inputs.directions else None
    orientation = open_orientation(inputs.orientation) if inputs.orientation else None
    return Recording(rig, images, detections, audio, directions, orientation)


def _with_camera(recording: Recording) -> Recording:
    camera = recording.rig.camera
    if recording.images:
        camera = next(iter(recording.images)).camera
    elif recording.detections and camera is None:
        camera = UNKNOWN_CAMERA
        _log.warning(
            "%s: no rig file describes the camera, so %d x %d at %g fps is assumed; give --rig",
            *(recording.detections.name, camera.width, camera.height, camera.fps),
        )
    return replace(recording, rig=replace(recording.rig, camera=camera))

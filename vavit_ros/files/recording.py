"""One recording, whether it lies in a bag, in files or in both."""

from __future__ import annotations

import logging
from dataclasses import replace

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.rig.optics import UNKNOWN_CAMERA
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.inputs import Inputs, listed, with_video_named
from vavit_ros.files.mot import open_detections
from vavit_ros.files.rig_file import load_rig, stated_fps
from vavit_ros.files.series import open_directions, open_orientation
from vavit_ros.files.streams import Recording

__all__ = ["Inputs", "Recording", "open_recording"]

_log = logging.getLogger(__name__)


def open_recording(inputs: Inputs, settings: Settings | None = None) -> Recording:
    """Check the inputs. Images and sound are only read when their streams are.

    `settings` name the frames of tf, and the rig or preset where the inputs do not.
    """
    settings = settings or Settings()
    given, inputs = inputs, with_video_named(replace(inputs, rig=inputs.rig or settings.rig.rig))
    if given.bag != inputs.bag and not (inputs.audio or inputs.directions):
        _log.warning("%s: has no sound, so people are tracked by sight alone", inputs.video)
    recording = _open_files(inputs, load_rig(inputs.rig, inputs.preset or settings.rig.preset))
    if inputs.bag:
        from vavit_ros.files.bags.streams import add_bag

        recording = add_bag(recording, inputs, settings.node)
    elif any(value for name, value in vars(inputs).items() if name.endswith("_topic")):
        raise InputError("a topic is named, but no bag; give the bag, or leave the topic out")
    if not recording.senses:
        raise InputError("there is no input; give a bag, a video, --detections, --audio or --directions")
    return _with_camera(recording)


def _open_files(inputs: Inputs, rig: Rig) -> Recording:
    images = audio = playback = None
    if inputs.video:
        from vavit_ros.files.video_file import open_video

        images = open_video(inputs.video, rig.camera, stated_fps(inputs.rig) if inputs.rig else None)
    if inputs.audio or inputs.playback:
        from vavit_ros.files.sound_file import open_sound

        audio = open_sound(*listed(inputs.audio)) if inputs.audio else None
        playback = open_sound(*listed(inputs.playback)) if inputs.playback else None
    camera = rig.camera or UNKNOWN_CAMERA
    detections = open_detections(inputs.detections, camera.fps, camera) if inputs.detections else None
    directions = open_directions(inputs.directions) if inputs.directions else None
    orientation = open_orientation(inputs.orientation) if inputs.orientation else None
    return Recording(rig, images, detections, audio, directions, orientation, playback=playback)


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

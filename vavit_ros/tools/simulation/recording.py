"""A scene as a `Recording`, made as it is read."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.observations import Heads
from vavit_ros.core.rig.rotations import from_rpy
from vavit_ros.files.recording import Recording
from vavit_ros.files.streams import Frame, Orientation, Samples, Stream
from vavit_ros.tools.simulation.hearing import Recorder
from vavit_ros.tools.simulation.scene import Scene
from vavit_ros.tools.simulation.sight import detect

_CHUNK = 2048


def recording_of(scene: Scene, pictures: bool = True) -> Recording:
    """Sound, any turning, and either drawn images or, without `pictures`, simulated detections."""
    duration = scene.scenario.duration
    return Recording(
        scene.rig,
        images=Stream("simulated images", duration, partial(_frames, scene)) if pictures else None,
        detections=None if pictures else Stream("simulated detections", duration, partial(_heads, scene)),
        audio=Stream("simulated sound", duration, partial(_sound, scene)),
        orientation=Stream("simulated turning", duration, partial(_turns, scene))
        if scene.scenario.turning
        else None,
    )


def _frames(scene: Scene) -> Iterator[Frame]:
    """The room is painted at once, not at the first frame, which would then come late to a live player."""
    from vavit_ros.tools.simulation.film import Film

    film = Film(scene)
    return (Frame(time, scene.camera, partial(film.image, time)) for time in scene.frame_times.tolist())


def _heads(scene: Scene) -> Iterator[Heads]:
    return (detect(scene, time, scene.yaw(time)) for time in scene.frame_times.tolist())


def _sound(scene: Scene) -> Iterator[Samples]:
    recorder, length = Recorder(scene), round(scene.scenario.duration * RATE)
    starts = range(0, length, _CHUNK)
    return (Samples(start / RATE, RATE, recorder.record(min(_CHUNK, length - start))) for start in starts)


def _turns(scene: Scene) -> Iterator[Orientation]:
    return ((time, from_rpy(0, 0, scene.yaw(time))) for time in scene.frame_times.tolist())

"""A scene as a `Recording`, made as it is read."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.observations import Heads
from vavit_ros.core.rig.rotations import from_rpy
from vavit_ros.files.streams import Frame, Orientation, Recording, Samples, Stream
from vavit_ros.tools.simulation.hearing import Recorder, dry_sound
from vavit_ros.tools.simulation.scene import Scene
from vavit_ros.tools.simulation.sight import detect

_CHUNK = 2048


def recording_of(scene: Scene, pictures: bool = True) -> Recording:
    """Sound, any pose and playback, and either drawn images or, without `pictures`, simulated detections."""
    duration = scene.scenario.duration
    return Recording(
        scene.rig,
        images=Stream("simulated images", duration, partial(_frames, scene)) if pictures else None,
        detections=None if pictures else Stream("simulated detections", duration, partial(_heads, scene)),
        audio=Stream("simulated sound", duration, partial(_sound, scene)),
        orientation=Stream("simulated odometry", duration, partial(_poses, scene))
        if scene.scenario.moves
        else None,
        playback=Stream("simulated playback", duration, partial(_playback, scene))
        if scene.scenario.robot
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


def _playback(scene: Scene) -> Iterator[Samples]:
    starts = range(0, round(scene.scenario.duration * RATE), _CHUNK)
    return (
        Samples(start / RATE, RATE, dry_sound(scene.playback, start, _CHUNK)[:, None]) for start in starts
    )


def _poses(scene: Scene) -> Iterator[Orientation]:
    for time in scene.frame_times.tolist():
        place, yaw = scene.odometry.at(time)
        yield time, from_rpy(0, 0, yaw), place if scene.scenario.driving else None

"""A scene as a folder of inputs and truth."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.observations import BLOCK
from vavit_ros.files.mot import format_row
from vavit_ros.files.rig_file import save_rig
from vavit_ros.files.rttm import Turn, format_turns
from vavit_ros.tools.simulation.hearing import Recorder, dry_sound, localise
from vavit_ros.tools.simulation.scene import Scene
from vavit_ros.tools.simulation.sight import detect, true_boxes

_MOST_FLAC_CHANNELS = 8


def write_scene(scene: Scene, folder: Path) -> None:
    """Write the rig, the sound, detections and directions, and the truth, into a folder that exists."""
    write_sound(scene, folder)
    write_view(scene, folder)


def write_view(scene: Scene, folder: Path) -> None:
    """What depends on the camera: rig.yaml, det.txt, gt.txt, positions.csv and any orientation.csv."""
    save_rig(scene.rig, folder / "rig.yaml")
    _write(folder / "det.txt", _detections(scene))
    _write(folder / "gt.txt", _truth(scene))
    _write(folder / "positions.csv", _positions(scene))
    if scene.scenario.moves:
        _write(folder / "orientation.csv", _orientation(scene))


def write_sound(scene: Scene, folder: Path) -> Path:
    """What does not: speech.rttm, directions.csv, any playback.flac, and audio.flac, which it gives."""
    turns = [Turn(*span, str(person)) for person, spans in scene.speech.items() for span in spans]
    _write(folder / "speech.rttm", [format_turns(sorted(turns), "scene")])
    _write(folder / "directions.csv", _directions(scene))
    if scene.playback:
        _write_samples(scene, folder / "playback", 1, partial(dry_sound, scene.playback))
    recorder = Recorder(scene)
    return _write_samples(scene, folder / "audio", recorder.channels, lambda _, count: recorder.record(count))


def write_dry(scene: Scene, folder: Path) -> Path:
    """Write dry.flac, with a channel for each person."""
    voices = [
        [each for each in scene.utterances if each.person == person]
        for person in range(scene.scenario.people)
    ]
    return _write_samples(
        scene,
        folder / "dry",
        len(voices),
        lambda *span: np.column_stack([dry_sound(each, *span) for each in voices]),
    )


def _write_samples(scene: Scene, stem: Path, channels: int, piece: Callable[[int, int], Array]) -> Path:
    """FLAC, or WAV past FLAC's 8 channels. `piece` takes the first sample and the count."""
    path = stem.with_suffix(".flac" if channels <= _MOST_FLAC_CHANNELS else ".wav")
    length = round(scene.scenario.duration * RATE)
    with soundfile.SoundFile(path, "w", RATE, channels, "PCM_16") as file:
        for start in range(0, length, RATE):
            file.write(piece(start, min(RATE, length - start)))
    return path


def _write(path: Path, lines: Iterable[str]) -> None:
    with path.open("w") as file:
        file.writelines(lines)


def _frames(scene: Scene) -> Iterator[tuple[int, float, float]]:
    """Each frame's number, time and yaw."""
    for frame, time in enumerate(scene.frame_times.tolist(), 1):
        yield frame, time, scene.yaw(time)


def _detections(scene: Scene) -> Iterator[str]:
    for frame, time, yaw in _frames(scene):
        heads = detect(scene, time, yaw)
        assert heads.descriptors is not None
        for box, score, descriptor in zip(heads.boxes, heads.scores, heads.descriptors, strict=True):
            yield format_row(frame, -1, box, score, descriptor.round(3))


def _truth(scene: Scene) -> Iterator[str]:
    for frame, time, yaw in _frames(scene):
        for person, box in zip(*true_boxes(scene, time, yaw), strict=True):
            yield format_row(frame, person, box, 1)


def _positions(scene: Scene) -> Iterator[str]:
    yield "frame,id,x,y,z\n"
    for frame, time, yaw in _frames(scene):
        for person, (x, y, z) in enumerate(scene.positions(time, yaw), 1):
            yield f"{frame},{person},{x:.4f},{y:.4f},{z:.4f}\n"


def _orientation(scene: Scene) -> Iterator[str]:
    drives, random = scene.scenario.driving, scene.scenario.random("orientation")
    yield f"time,roll_deg,pitch_deg,yaw_deg{',x,y,z' * drives}\n"
    for time in scene.frame_times.tolist():
        (x, y, _), yaw = scene.odometry.at(time)
        place = f",{x:.3f},{y:.3f},0" * drives
        yield f"{time:.3f},0,0,{np.degrees(yaw) + random.normal(0, 0.05):.2f}{place}\n"


def _directions(scene: Scene) -> Iterator[str]:
    yield "time,azimuth_deg,elevation_deg\n"
    for time in np.arange(round(scene.scenario.duration / BLOCK)) * BLOCK:
        heard = localise(scene, time, scene.yaw(time))
        for azimuth, elevation in np.degrees([heard.azimuths, heard.elevations]).T:
            yield f"{time:.2f},{azimuth:.1f},{elevation:.1f}\n"

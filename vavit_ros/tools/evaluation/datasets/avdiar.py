"""AVDIAR (Gebru, Ba, Li and Horaud, 2018): a camera and six microphones whose places are not given."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import MicrophoneArray, Rig
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.mot import read_tracks
from vavit_ros.files.recording import Recording
from vavit_ros.files.rttm import read_rttm
from vavit_ros.files.sound_file import open_sound
from vavit_ros.files.text import read_lines, refusal
from vavit_ros.files.video_file import open_video
from vavit_ros.tools.calibration.labelled import learn_from_labels
from vavit_ros.tools.evaluation.datasets.paper import ROOMS
from vavit_ros.tools.evaluation.datasets.take import Take, find
from vavit_ros.tools.evaluation.truth import Truth

_CAMERA, _TRAINING_CAMERA = Camera.from_fov(720, 450, 97), Camera.from_fov(1920, 1200, 97)
_FACES = "**/Seq[0-9]*/GroundTruth/face_bb.txt"


def takes(root: Path, settings: Settings) -> Iterator[Take]:
    """Each sequence that has truth, with the map that its room's training sounds teach."""
    find(_FACES, root)
    learn = cache(partial(_learn_map, root, settings))
    for faces in sorted(root.glob(_FACES)):
        folder = faces.parents[1]
        images, sound = (
            open_video(find("Video/*_CAM1.mp4", folder), _CAMERA),
            open_sound(find("Audio/*.wav", folder)),
        )
        camera = next(iter(images)).camera
        turns = read_rttm(find("speakers.rttm", faces.parent))
        turns = [replace(turn, label=turn.label.removeprefix("PER-").lstrip("0") or "0") for turn in turns]
        boxes = read_tracks(faces, first_frame=0)[:, :6]
        if not len(boxes):
            raise InputError(f"{faces}: is empty; fetch it again")
        yield Take(
            name=folder.name,
            group=ROOMS.get(_numbers(folder.name)[0], "not in the paper"),
            recording=Recording(Rig(camera, MicrophoneArray()), images, audio=sound),
            truth=Truth(camera, boxes, turns),
            audio_map=learn(_calibration_of(find("summary.json", folder))),
        )


def _calibration_of(summary: Path) -> int:
    try:
        return _numbers(str(json.loads(summary.read_bytes())["CalibrationID"]))[-1]
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{summary}: has no CalibrationID; fetch it again") from error


def _learn_map(root: Path, settings: Settings, calibration: int) -> AudioMap:
    """The n-th sound, by the numbers in its name, was played at the n-th position."""
    folder = find(f"**/AV_CALIB-ID-{calibration}", root)
    sounds = sorted(folder.glob("wn/*.wav"), key=lambda path: _numbers(path.name))
    pixels = list(_read_pixels(find("**/speaker_position.txt", folder)))
    if len(sounds) != len(pixels):
        raise InputError(
            f"{folder}: has {len(sounds)} sounds in wn/, but {len(pixels)} positions; fetch it again"
        )
    return learn_from_labels(zip(sounds, pixels, strict=True), _TRAINING_CAMERA, settings).learned.audio_map()


def _read_pixels(path: Path) -> Iterator[tuple[float, float]]:
    for number, line in read_lines(path):
        if line.strip():
            try:
                x, y = map(float, line.split(",")[3:5])
            except ValueError as error:
                raise refusal(
                    path, number, "the fourth and fifth values must be a pixel's x and y"
                ) from error
            yield x, y


def _numbers(text: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", text)]

"""AV16.3 (Lathoud, Odobez and Gatica-Perez, 2004): three cameras, and the first of two arrays on a table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.model import Rig
from vavit_ros.files.recording import Recording
from vavit_ros.files.sound_file import open_sound
from vavit_ros.files.streams import Samples, Stream
from vavit_ros.files.text import read_lines
from vavit_ros.files.video_file import open_video
from vavit_ros.tools.evaluation.datasets.av163_rig import RoomCamera, read_camera, read_numbers
from vavit_ros.tools.evaluation.datasets.paper import AV163
from vavit_ros.tools.evaluation.datasets.take import FPS, Take, find
from vavit_ros.tools.evaluation.truth import Truth
from vavit_ros.tools.simulation.scene import HEAD_SIZE, MOUTH

_VIDEOS = "*/*_cam[1-3]_divx_audio.avi"
_MOUTHS = "*-cam{}-person*-interpolated-reprojected.mouthgt"
_FIRST_SAMPLE = 10.0
_TIMECODE = re.compile(r"((?:\d+[:.]){1,3})(\d\d?)")


def takes(root: Path) -> Iterator[Take]:
    """Each camera of each sequence that has truth for it."""
    find(f"*/{_MOUTHS.format('?')}", root)
    find(_VIDEOS, root)
    for video in sorted(root.glob(_VIDEOS)):
        folder, number = video.parent, int(video.name.removesuffix("_divx_audio.avi")[-1])
        if mouths := sorted(folder.glob(_MOUTHS.format(number))):
            camera = read_camera(number, folder, root)
            times = frame_times(find(f"*_timings_cam{number}", folder))
            files = [find(f"*_array1_mic{microphone}.wav", folder) for microphone in range(1, 9)]
            sound = Stream(str(files[0]), len(times) / FPS, partial(_sound, files, times))
            recording = Recording(
                Rig(camera.optics, camera.array), open_video(video, camera.optics), audio=sound
            )
            boxes = np.vstack([_head_boxes(path, camera, times) for path in mouths])
            if len(boxes):
                truth = Truth(camera.optics, boxes[np.argsort(boxes[:, 0], kind="stable")])
                yield Take(f"{folder.name}_cam{number}", AV163, recording, truth)


def frame_times(path: Path) -> Array:
    """The timecode in seconds of frame 1, frame 2 and so on."""
    rows = [line.split() for _, line in read_lines(path)]
    known = sorted(
        (int(row[-1]), _seconds(*code.groups()))
        for row in rows
        if len(row) > 1 and row[-1].isdecimal() and (code := _TIMECODE.fullmatch(row[0]))
    )
    if not known:
        raise InputError(f"{path}: has no line of a timecode and a frame, such as `12.24 57`")
    frames, times = np.array(known).T
    every = np.arange(1, frames[-1] + 1)
    return every / FPS + np.interp(every, frames, times - frames / FPS)


def _seconds(clock: str, frame: str) -> float:
    """Seconds, with any minutes and hours before them, parted by marks or as two digits each."""
    digits = int("".join(part.zfill(2) for part in re.findall(r"\d+", clock)))
    return digits // 10_000 * 3600 + digits // 100 % 100 * 60 + digits % 100 + int(frame) / FPS


def _sound(files: list[Path], times: Array) -> Iterator[Samples]:
    """Give each frame the sound of its own timecode, so that the two stay together if frames were dropped."""
    channels = [list(open_sound(file)) for file in files]
    rate = channels[0][0].rate
    tracks = [np.pad(np.concatenate([piece.values[:, 0] for piece in pieces]), 1) for pieces in channels]
    for index, time in enumerate(times):
        samples = 1 + round((time - _FIRST_SAMPLE) * rate) + np.arange(rate // FPS)
        yield Samples(
            index / FPS, rate, np.column_stack([each.take(samples, mode="clip") for each in tracks])
        )


def _head_boxes(path: Path, camera: RoomCamera, times: Array) -> Array:
    """(N, 6) a head of nominal size round the mouth's pixel, in the frames that have the person in view."""
    rows = read_numbers(path, 5)
    rows = rows[(rows[:, 2] > 0) & np.isfinite(rows).all(1)]
    person = int(re.findall(r"person(\d+)", path.name)[-1])
    places = read_numbers(find(f"*-person{person}-interpolated.3dmouthgt", path.parent), 5)
    places = places[np.isfinite(places).all(1)]
    when = np.interp(rows[:, 0], np.arange(len(times)) + 1, times)
    depths = np.interp(when, places[:, 0], camera.to_body(places[:, 2:])[:, 0])
    pixels_a_metre = camera.optics.focal / depths[:, None]
    corners = rows[:, 3:] + ([0, MOUTH[2]] - HEAD_SIZE / 2) * pixels_a_metre
    return np.column_stack([rows[:, 0], np.full(len(rows), person), corners, HEAD_SIZE * pixels_a_metre])

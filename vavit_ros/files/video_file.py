"""Video files, in any format that FFmpeg reads."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import av
import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_FPS, MAX_IMAGE_SIDE
from vavit_ros.core.once import Once
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.optics import UNKNOWN_CAMERA, Optics
from vavit_ros.files.container import open_container
from vavit_ros.files.streams import Frame, Stream
from vavit_ros.files.text import require_file


def open_video(path: Path | str, camera: Camera | None = None) -> Stream[Frame]:
    """The frames at the video's own times, seen through the rig's `camera`. Broken ones are passed over."""
    camera = camera or UNKNOWN_CAMERA
    with _video_stream(path) as stream:
        fps = float(stream.average_rate or stream.guessed_rate or 0)
        duration = (stream.container.duration or 0) / av.time_base
        duration = float(stream.duration * stream.time_base) if stream.duration else duration
    fps = fps if 0 < fps <= MAX_FPS else camera.fps
    optics, once = Optics(replace(camera, fps=fps), str(path)), Once(__name__)

    def read() -> Iterator[Frame]:
        for time, frame in _timed(_decode(path, once), fps):
            turns = round(getattr(frame, "rotation", 0) / 90) % 4
            size = (frame.height, frame.width) if turns % 2 else (frame.width, frame.height)
            yield Frame(time, optics.camera(*size), partial(_pixels, frame, turns))

    if next(read(), None) is None:
        raise InputError(f"{path}: has no frame that can be read; save it again, as H.264 for example")
    return Stream(str(path), duration, read)


@contextmanager
def _video_stream(path: Path | str) -> Iterator[Any]:
    require_file(path)
    with open(path, "rb") as file:
        try:
            container = open_container(file)
        except (av.FFmpegError, OSError) as error:
            raise InputError(f"{path}: is no video that can be read; give an MP4, AVI or MKV file") from error
        with container:
            stream = next(iter(container.streams.video), None)
            if stream is None or stream.codec_context is None or container.format.name == "tty":
                raise InputError(f"{path}: has no pictures; give an MP4, AVI or MKV file")
            _check_size(path, stream.codec_context)
            stream.codec_context.thread_count = 1
            yield stream


def _decode(path: Path | str, once: Once) -> Iterator[Any]:
    damage = f"{path}: is damaged or cut off; the frames that can be read are used"
    with _video_stream(path) as stream:
        try:
            for packet in stream.container.demux(stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    frames = []
                    once.warn(damage)
                for frame in frames:
                    _check_size(path, frame)
                    yield frame
        except av.FFmpegError:
            once.warn(damage)


def _timed(frames: Iterator[Any], fps: float) -> Iterator[tuple[float, Any]]:
    """Times from 0 that always rise. A container's rounding, to milliseconds say, is undone."""
    start, time = None, -1 / fps
    for frame in frames:
        own = None if frame.pts is None or not frame.time_base else frame.pts * frame.time_base
        start = own if start is None else start
        stated = float(own - start) if own is not None else time
        time = stated if stated > time else time + 1 / fps
        if abs(time - round(time * fps) / fps) < 1e-3:
            time = round(time * fps) / fps
        yield time, frame


def _pixels(frame: Any, quarter_turns: int) -> Array:
    return np.ascontiguousarray(np.rot90(frame.to_ndarray(format="bgr24"), quarter_turns))


def _check_size(path: Path | str, picture: Any) -> None:
    if max(picture.width, picture.height) > MAX_IMAGE_SIDE:
        size = f"{picture.width} x {picture.height}"
        raise InputError(f"{path}: {size} is over the limit of {MAX_IMAGE_SIDE} pixels a side; scale it down")

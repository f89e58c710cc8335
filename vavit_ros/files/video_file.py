"""Video files, in any format that FFmpeg reads. Pictures are as a player shows them."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.video.reformatter import Colorspace, VideoReformatter

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_FPS, MAX_IMAGE_SIDE
from vavit_ros.core.mounting import upright_camera, upright_image
from vavit_ros.core.once import Once
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.optics import UNKNOWN_CAMERA, Optics
from vavit_ros.files.container import ONE_THREAD, decoded, opened, pictures_of
from vavit_ros.files.streams import Frame, Stream
from vavit_ros.files.text import require_file

_log = logging.getLogger(__name__)
_CURE = "give an MP4, AVI or MKV file"
_ROUNDING = 1e-3  # seconds


def open_video(path: Path | str, camera: Camera | None = None, fps: float | None = None) -> Stream[Frame]:
    """The frames at the video's own times, seen through the rig's `camera`. Broken ones are passed over.

    fps: the rate of a bare stream, which has no times.
    """
    camera = camera or UNKNOWN_CAMERA
    with _video_stream(path) as stream:
        is_bare = bool(stream.container.format.flags & av.format.Flags.no_timestamps.value)
        own = float((stream.guessed_rate if is_bare else stream.average_rate or stream.guessed_rate) or 0)
        rate = fps if is_bare and fps else own if 0 < own <= MAX_FPS else camera.fps
        duration = (stream.container.duration or 0) / av.time_base
        duration = float(stream.duration * stream.time_base) if stream.duration else duration
        # AVI has only the times of decoding, and FFmpeg's guess at the others is out of order.
        clock = None if is_bare else "dts" if stream.container.format.name == "avi" else "pts"
        pixel_shape = float(stream.sample_aspect_ratio or 1)
    if is_bare and not fps:
        _log.warning("%s: has no times, so %g frames a second are assumed; give camera.fps", path, rate)
    optics, once = Optics(replace(camera, fps=rate), str(path)), Once(__name__)
    warn = partial(once.warn, f"{path}: its colours cannot be converted rightly; save it as BT.709")

    def read() -> Iterator[Frame]:
        converter, stored = VideoReformatter(), None
        for time, frame in _timed(_decode(path, once), rate, clock):
            size = max(round(frame.width * pixel_shape), 1), frame.height
            if stored is None or size != (stored.width, stored.height):
                _check_size(path, *size)
                stored = _as_stored(frame, *size)
            shown = upright_camera(stored)
            yield Frame(
                time,
                optics.camera(shown.width, shown.height),
                partial(_pixels, converter, frame, stored, warn),
            )

    if next(read(), None) is None:
        raise InputError(f"{path}: has no frame that can be read; save it again, as H.264 for example")
    return Stream(str(path), duration, read)


def is_video(path: Path | str) -> bool:
    """Whether a file has pictures."""
    try:
        with opened(path, _CURE) as container:
            return pictures_of(container) is not None
    except InputError:
        return False


@contextmanager
def _video_stream(path: Path | str) -> Iterator[Any]:
    require_file(path)
    with opened(path, f"is no video that can be read; {_CURE}") as container:
        stream = pictures_of(container)
        if stream is None:
            raise InputError(f"{path}: has no pictures; {_CURE}")
        _check_size(path, stream.codec_context.width, stream.codec_context.height)
        yield stream


def _decode(path: Path | str, once: Once) -> Iterator[Any]:
    with _video_stream(path) as stream:
        for frame in decoded(stream):
            if frame is None:
                once.warn(f"{path}: is damaged or cut off; the frames that can be read are used")
            else:
                yield frame


def _timed(frames: Iterator[Any], fps: float, clock: str | None) -> Iterator[tuple[float, Any]]:
    """Times from 0 that always rise. A container's rounding, to milliseconds say, is undone."""
    start, time = None, -1 / fps
    for frame in frames:
        ticks = getattr(frame, clock) if clock and frame.time_base else None
        own = None if ticks is None else ticks * frame.time_base
        start = own if start is None else start
        stated = float(own - start) if own is not None else time
        time = stated if stated > time else time + 1 / fps
        if abs(time - round(time * fps) / fps) < _ROUNDING:
            time = round(time * fps) / fps
        yield time, frame


def _as_stored(frame: Any, width: int, height: int) -> Camera:
    """The picture's size with square pixels, and how its display matrix turns and mirrors it."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    a, b, _, c, d = np.frombuffer(matrix, np.int32)[:5].tolist() if matrix else (1, 0, 0, 0, 1)
    mirrored = a * d < b * c
    quarters = round(np.degrees(np.arctan2(b, -a if mirrored else a)) / 90)
    return replace(Camera.from_fov(width, height), rotate_deg=quarters % 4 * 90, mirrored=mirrored)


def _pixels(
    converter: VideoReformatter, frame: Any, stored: Camera, warn: Callable[[], None]
) -> Array | None:
    """Colours that FFmpeg cannot convert are taken for the usual ones: a tint is better than no picture."""
    for _ in ("as tagged", "as usual"):
        try:
            image = converter.reformat(frame, stored.width, stored.height, "bgr24", **ONE_THREAD)
        except (av.FFmpegError, OSError):
            frame.colorspace = Colorspace.ITU709
            warn()
        else:
            return np.ascontiguousarray(upright_image(image.to_ndarray(), stored))
    return None


def _check_size(path: Path | str, width: int, height: int) -> None:
    if max(width, height) > MAX_IMAGE_SIDE:
        size = f"{width} x {height}"
        raise InputError(f"{path}: {size} is over the limit of {MAX_IMAGE_SIDE} pixels a side; scale it down")

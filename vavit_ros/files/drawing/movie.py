"""A result and its footage as frames at a steady rate."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files.drawing.painter import Painter
from vavit_ros.files.streams import Frame

EARLY = 0.4
"""The share of a frame by which a step may be shown before its time."""
STALE = 0.5
"""Seconds for which a camera frame stays in the picture when no other follows."""


@dataclass(frozen=True, eq=False)
class Still:
    """One frame of a movie: how far the recording has been read, and BGR pixels."""

    time: float
    image: Array


def paint_movie(
    steps: Iterable[SpeakerArray],
    footage: Iterable[Frame],
    camera: Camera | None,
    painter: Painter,
    fps: float,
    start: float = 0.0,
) -> Iterator[Still]:
    """A frame every 1 / fps from `start`, each of the latest step and the camera frame that it took.

    camera: the one that the steps' pixels belong to.
    """
    image, count = painter.paint(SpeakerArray(start, None, ()), camera), 0
    for step, frame in _with_frames(steps, footage):
        due = math.ceil((step.time - start) * fps - EARLY)
        for _ in range(count, due):
            yield Still(step.time, image)
        if due >= count:
            image = painter.paint(step, camera, frame.image() if frame else None)
            yield Still(step.time, image)
            count = due + 1
        else:
            painter.skip(step, camera)
    if not count:
        raise InputError(
            f"the result has no step from {start:g} s on; give an earlier --start or a later --end"
        )


def _with_frames(
    steps: Iterable[SpeakerArray], footage: Iterable[Frame]
) -> Iterator[tuple[SpeakerArray, Frame | None]]:
    frames, number, frame = iter(footage), 0, None
    for step in steps:
        while number < (step.frame or 0):
            number, frame = number + 1, next(frames, None)
        yield step, frame if frame and (step.frame or step.time - frame.time < STALE) else None

"""A result and its footage as frames at a steady rate."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from vavit_ros.arrays import Array
from vavit_ros.drawing.painter import Painter
from vavit_ros.io.streams import Frame
from vavit_ros.rig.camera import Camera
from vavit_ros.speakers import SpeakerArray

STALE = 0.5
"""Seconds for which a camera frame stays in the picture when no other follows."""


@dataclass(frozen=True, eq=False)
class Still:
    """One frame of a movie: BGR pixels, shown from `time` on."""

    time: float
    image: Array


def paint_movie(
    steps: Iterable[SpeakerArray],
    footage: Iterable[Frame],
    camera: Camera | None,
    painter: Painter,
    fps: float,
) -> Iterator[Still]:
    """A frame every 1 / fps from time 0, each of the latest step and the camera frame that it took."""
    image, count = painter.paint(SpeakerArray(0.0, None, ()), camera), 0
    for step, frame in _with_frames(steps, footage):
        while count < round(step.time * fps):
            yield Still(count / fps, image)
            count += 1
        if count == round(step.time * fps):
            image = painter.paint(step, frame.camera if frame else camera, frame.image() if frame else None)
            yield Still(count / fps, image)
            count += 1
    if not count:
        yield Still(0.0, image)


def _with_frames(
    steps: Iterable[SpeakerArray], footage: Iterable[Frame]
) -> Iterator[tuple[SpeakerArray, Frame | None]]:
    frames, number, frame = iter(footage), 0, None
    for step in steps:
        while number < (step.frame or 0):
            number, frame = number + 1, next(frames, None)
        yield step, frame if frame and (step.frame or step.time - frame.time < STALE) else None

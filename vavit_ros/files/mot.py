"""MOTChallenge files: detections, tracks and truth."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_DESCRIPTOR_LENGTH, MAX_DETECTIONS, MAX_FILE_SECONDS, MAX_FPS
from vavit_ros.core.observations import Heads
from vavit_ros.core.once import Once
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.optics import UNKNOWN_CAMERA
from vavit_ros.files.box_columns import BoxColumns, doubt_about, find_columns, is_box_header
from vavit_ros.files.sorted_rows import SortedRows
from vavit_ros.files.streams import Stream
from vavit_ros.files.table import Row, Table
from vavit_ros.files.text import refusal

_log = logging.getLogger(__name__)
_FORM = "frame,id,left,top,width,height,score,-1,-1,-1"
_COLUMNS = 10
_FRAMES_EXAMINED = 100


def open_detections(path: Path | str, fps: float, camera: Camera = UNKNOWN_CAMERA) -> Stream[Heads]:
    """Every frame up to the last row's; in one with no rows nobody was there. Rows may be in any order.

    Boxes that cannot be people before this camera get a warning.
    """
    frames = SortedRows(_detections(path, fps))
    frame, boxes = frames.fullest()
    if boxes > MAX_DETECTIONS:
        cause = f"frame {frame:.0f} has {boxes} detections, over the limit of {MAX_DETECTIONS}"
        raise InputError(f"{path}: {cause}; keep the best ones")
    sample = [row[:4] for _, rows in islice(frames, _FRAMES_EXAMINED) for row in rows]
    if not sample:
        _log.warning("%s: has no boxes, so nobody is seen", path)
    elif doubt := doubt_about(np.array(sample), camera):
        _log.warning("%s: %s", path, doubt)

    def read() -> Iterator[Heads]:
        done = 0
        for frame, rows in frames:
            yield from (Heads(index / fps) for index in range(done, int(frame) - 1))
            yield _to_heads((frame - 1) / fps, rows)
            done = int(frame)

    return Stream(str(path), (frames.last or 0) / fps, read)


def read_tracks(path: Path | str, first_frame: int = 1) -> Array:
    """(N, 7) frame, id, left, top, width, height and confidence, by frame and id.

    first_frame: the number that this file gives to frame 1.
    """
    found: dict[tuple[float, float], list[float]] = {}
    for line, values in _rows(path, first_frame, MAX_FILE_SECONDS * MAX_FPS):
        if not (values[1].is_integer() and all(map(math.isfinite, values[:7])) and min(values[4:6]) >= 0):
            raise refusal(path, line, f"this is no whole id with a box; the form is {_FORM}")
        if (values[0], values[1]) in found:
            cause = f"id {values[1]:.0f} stands twice in frame {values[0]:.0f}"
            raise refusal(path, line, f"{cause}; give each person their own")
        found[values[0], values[1]] = [values[0] + 1 - first_frame, *values[1:7]]
    return np.array(sorted(found.values()), float).reshape(-1, 7)


def format_row(
    frame: int, identity: int, box: Sequence[float], score: float, descriptor: Iterable[float] = ()
) -> str:
    """One line, with its end. A detection has the identity -1."""
    left, top, width, height = box
    extra = "".join(f",{value:.4g}" for value in descriptor)
    return f"{frame},{identity},{left:.2f},{top:.2f},{width:.2f},{height:.2f},{score:.3f},-1,-1,-1{extra}\n"


def _detections(path: Path | str, fps: float) -> Iterator[tuple[float, list[float]]]:
    """Each row's frame, and its box, score and descriptor."""
    length, once = 0, Once(__name__)
    for line, values in _rows(path, 1, MAX_FILE_SECONDS * fps):
        descriptor = values[_COLUMNS:]
        length = length or len(descriptor)
        if descriptor:
            _check_descriptor(path, line, values, length)
        score = 1.0 if values[6] == -1 else values[6]
        if score < 0 or score > 1:
            once.warn(f"{path}, line {line}: scores such as {score:g} are clipped to 0 to 1", "score")
        yield values[0], [*values[2:6], score, *descriptor]


def _check_descriptor(path: Path | str, line: int, values: list[float], length: int) -> None:
    size = len(values) - _COLUMNS
    if size > MAX_DESCRIPTOR_LENGTH:
        raise refusal(
            path, line, f"a descriptor of {size} values is over the limit of {MAX_DESCRIPTOR_LENGTH}"
        )
    if values[-3:] == [-1, -1, -1] != values[7:10] and all(value % 1 == 0 for value in values):
        raise refusal(path, line, "decimal commas look like separators; separate the values by semicolons")
    if size != length:
        raise refusal(
            path, line, f"a descriptor of {size} values, after some of {length}; give all one length"
        )


def _rows(path: Path | str, first_frame: int, last_frame: float) -> Iterator[Row]:
    """Rows of seven values or more, in MOTChallenge's order and convention, with a sound frame number."""
    table = Table(path)
    line, header = table.start(is_box_header, _FORM)
    columns = find_columns(header) if header else BoxColumns()
    if columns is None:
        raise refusal(path, line, "name the columns frame, and left,top,width,height or x1,y1,x2,y2")
    for line, values in table.rows(
        None if columns.descriptor is None else columns.places + columns.descriptor
    ):
        if len(values) < 6:
            raise refusal(path, line, f"only {len(values)} values; the form is {_FORM}")
        if columns.descriptor is not None:
            values[6:7] = [1.0 if columns.places[6] is None else values[6], -1, -1, -1]
        values[2:6] = columns.box(values[2:6])
        if not values[0].is_integer() or values[0] < first_frame:
            raise refusal(path, line, f"frame {values[0]:g}: frames are whole numbers from {first_frame}")
        if values[0] > last_frame:
            raise refusal(path, line, f"frame {values[0]:g} is over the limit of {last_frame:.0f}")
        yield line, values if len(values) > 6 else [*values, 1.0]


def _to_heads(time: float, rows: list[list[float]]) -> Heads:
    width = max(map(len, rows))
    table = np.array([row + [0.0] * (width - len(row)) for row in rows])
    return Heads(time, table[:, :4], table[:, 4].clip(0, 1), table[:, 5:] if width > 5 else None)

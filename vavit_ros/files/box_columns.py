"""The conventions in which other programs write boxes, and how to tell them apart."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera

_FRAME = ("frame", "frameid", "framenumber", "framenum", "frameno", "frameindex", "frameidx")
_ID = ("id", "trackid", "track", "trackerid", "objectid", "personid", "identity")
_SCORE = ("score", "conf", "confidence", "prob", "probability")
_AXES = (("x", "left", "right", "width"), ("y", "top", "bottom", "height"))
_DESCRIPTOR = re.compile(r"(d|e|f|desc|descriptor|emb|embedding|feat|feature|reid)\d+")
_HEIGHT_BY_WIDTH = {"head": 1.3, "body": 2.6}
_MOST_FRACTION = 1.5  # of the picture, for a box that reaches outside


@dataclass(frozen=True)
class BoxColumns:
    """Where a table has its values; the defaults are MOTChallenge's.

    places: of the frame, the id, two values across and down, two more, and the score. None if absent.
    conventions: what they are, across and down: "size" (edge and size), "corners" or "centre" (and size).
    descriptor: its places; None for all after the tenth.
    """

    places: tuple[int | None, ...] = (0, 1, 2, 3, 4, 5, 6)
    conventions: tuple[str, ...] = ("size", "size")
    descriptor: tuple[int, ...] | None = None

    def box(self, values: list[float]) -> list[float]:
        """Four values as left, top, width and height."""
        for axis, convention in enumerate(self.conventions):
            if convention == "corners":
                values[axis + 2] -= values[axis]
            elif convention == "centre":
                values[axis] -= values[axis + 2] / 2
        return values


def is_box_header(names: Sequence[str]) -> bool:
    """Whether these are a table's column names, and not the words of a title."""
    bare = set(map(_bare, names))
    known = {*_FRAME, *_ID, *_SCORE, *(name for axis in _AXES for pair in _pairs(*axis) for name in pair[:2])}
    return len(bare & known) >= 4 or (len(bare & known) >= 2 and _bare(names[0]) in _FRAME)


def find_columns(names: Sequence[str]) -> BoxColumns | None:
    """A header's columns. None if it lacks the frame or the box, unless the rest is in its usual place."""
    bare = list(map(_bare, names))
    frame, identity, score = (
        next((bare.index(n) for n in each if n in bare), None) for each in (_FRAME, _ID, _SCORE)
    )
    x, y = (next((each for each in _pairs(*axis) if {*each[:2]} <= {*bare}), None) for axis in _AXES)
    if frame is None or x is None or y is None:
        is_usual = (frame, identity) in ((0, 1), (0, None), (None, 1)) and score in (6, None) and not (x or y)
        return BoxColumns() if is_usual else None
    box = tuple(bare.index(name) for name in (x[0], y[0], x[1], y[1]))
    has_usual_score = score == 6 or (score is None and len(names) != 7)
    if (frame, *box) == (0, 2, 3, 4, 5) and identity in (1, None) and has_usual_score:
        return BoxColumns(conventions=(x[2], y[2]))
    descriptor = tuple(place for place, name in enumerate(bare) if _DESCRIPTOR.fullmatch(name))
    return BoxColumns((frame, identity, *box, score), (x[2], y[2]), descriptor)


def doubt_about(boxes: Array, camera: Camera) -> str | None:
    """The likely mistake in (N, 4) boxes that cannot be people's, in words; None if they can be."""
    boxes = boxes[(abs(boxes) < 1e9).all(1) & (boxes[:, 2:] > 0).all(1)]
    if not len(boxes):
        return None
    starts, sizes = boxes[:, :2], boxes[:, 2:]
    if sizes.max() <= _MOST_FRACTION:
        return "no box is over a pixel or so: they seem to be fractions of the picture; give pixels"
    if sizes[:, 1].max() <= 1:
        return "no box is over a pixel high: a column seems to be missing; name the columns in a header"
    if not (sizes > starts).all():
        return None
    usual = _HEIGHT_BY_WIDTH[camera.boxes]
    as_sizes, as_corners = (
        np.median(abs(np.log(each[:, 1] / each[:, 0] / usual))) for each in (sizes, sizes - starts)
    )
    spill = ((starts + sizes) > (camera.width, camera.height)).any(1).mean()
    if as_corners < as_sizes or spill > 0.5:
        header = "frame,id,x1,y1,x2,y2,score"
        return f"width and height seem to be the lower right corner; if so, start with the header {header}"
    return None


def _bare(name: str) -> str:
    return re.sub(r"^(bb|bbox|box)_|_", "", name).replace("center", "centre")


def _pairs(axis: str, low: str, high: str, size: str) -> list[tuple[str, str, str]]:
    """Two names and their convention. A bare x or y is last, as MOTChallenge has those for a place."""
    starts = (low, f"{axis}min", f"{axis}0", f"{axis}1", f"{axis}tl")
    ends = (high, f"{axis}max", f"{axis}1", f"{axis}2", f"{axis}br")
    centres = (f"c{axis}", f"{axis}c", f"{axis}centre", f"centre{axis}")
    return [
        *((start, each, "size") for start in starts for each in (size, size[0])),
        *((start, end, "corners") for start, end in zip(starts, ends, strict=True)),
        *((centre, each, "centre") for centre in centres for each in (size, size[0])),
        *((axis, each, "size") for each in (size, size[0])),
        (axis, f"{axis}2", "corners"),
    ]

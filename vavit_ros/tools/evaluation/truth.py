"""What is true of a scene."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_FILE_SECONDS, MAX_PLACE
from vavit_ros.core.rig.camera import Camera
from vavit_ros.files.mot import read_tracks
from vavit_ros.files.rig_file import load_rig
from vavit_ros.files.rttm import Turn, read_rttm
from vavit_ros.files.table import Table
from vavit_ros.files.text import refusal
from vavit_ros.tools.evaluation.scene_folder import find_shared

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Truth:
    """Only the frames from the first to the last of `boxes` and `positions` are scored.

    boxes: (N, 6) frame, id, left, top, width and height, by frame.
    turns: labelled with those ids; None if it is not known who speaks.
    positions: (K, 5) frame, id, and the head's centre in the camera's body frame, by frame; None if unknown.
    has_boxes: False if they are unknown, which is not the same as that there are none.
    """

    camera: Camera
    boxes: Array
    turns: list[Turn] | None = None
    positions: Array | None = None
    has_boxes: bool = True

    @property
    def frames(self) -> range:
        """The frames that are scored."""
        known = [rows for rows in (self.boxes, self.positions) if rows is not None and len(rows)]
        return range(min(int(rows[0, 0]) for rows in known), max(int(rows[-1, 0]) for rows in known) + 1)

    def is_outside(self, boxes: Array) -> Array:
        """(N,) whether the centre of each of (N, 6) rows lies outside the image."""
        x, y = centres(boxes).T
        return (x < 0) | (x >= self.camera.width) | (y < 0) | (y >= self.camera.height)


def load_truth(scene: Path) -> Truth:
    """Read rig.yaml, gt.txt or positions.csv or both, and any speech.rttm."""
    has_boxes, positions = (scene / "gt.txt").is_file(), _read_positions(scene / "positions.csv")
    if not has_boxes and positions is None:
        raise InputError(
            f"{scene}: has no gt.txt and no positions.csv; give a folder with rig.yaml and either"
        )
    camera = load_rig(scene / "rig.yaml").camera
    if camera is None:
        raise InputError(f"{scene / 'rig.yaml'}: has no camera; add the one that the true boxes are of")
    boxes = read_tracks(scene / "gt.txt")[:, :6] if has_boxes else np.zeros((0, 6))
    if not len(boxes) and positions is None:
        raise InputError(f"{scene / 'gt.txt'}: has no box, so no frame can be scored; add the truth")
    truth = Truth(camera, boxes, _read_speech(scene), positions, has_boxes)
    if truth.frames.start < 1 or truth.frames.stop - 2 > MAX_FILE_SECONDS * camera.fps:
        span = f"{truth.frames.start:.9g} to {truth.frames.stop - 1:.9g}"
        raise InputError(f"{scene}: the truth's frames run from {span}; count from 1, over at most 48 hours")
    return truth


def centres(boxes: Array) -> Array:
    """(N, 2) pixels, of (N, 6) rows."""
    return boxes[:, 2:4] + boxes[:, 4:6] / 2


def by_frame(rows: Array, frames: range) -> Iterator[Array]:
    """The rows of each frame in turn. Their first column is the frame, and rises."""
    edges = np.searchsorted(rows[:, 0], np.arange(frames.start, frames.stop + 1))
    return (rows[start:end] for start, end in pairwise(edges))


def _read_positions(path: Path) -> Array | None:
    rows: dict[tuple[float, float], list[float]] = {}
    for number, row in Table(path).columns(["frame", "id", "x", "y", "z"]) if path.exists() else ():
        frame, person, *place = row
        if frame % 1 or person % 1 or max(map(abs, [person, *place])) > MAX_PLACE:
            raise refusal(path, number, "give a whole frame and id, and the place in metres")
        if rows.setdefault((frame, person), row) != row:
            raise refusal(path, number, f"id {person:g} has another place in frame {frame:g}; remove one")
    return np.array(sorted(rows.values())) if rows else None


def _read_speech(scene: Path) -> list[Turn] | None:
    path = find_shared(scene, "speech.rttm")
    if path is None:
        return None
    turns = read_rttm(path, scene.resolve().name)
    if names := sorted({turn.label for turn in turns if not turn.label.isdecimal()}):
        _log.warning("%s: the label %s is no true id, so of speech only DER is right", path, names[0])
    return turns

"""What is true of a scene."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from vavit_ros.arrays import Array
from vavit_ros.errors import InputError
from vavit_ros.evaluation.scene_folder import find_in_scene
from vavit_ros.io.mot import read_tracks
from vavit_ros.io.rig_file import load_rig
from vavit_ros.io.rttm import Turn, read_rttm
from vavit_ros.io.table import Table
from vavit_ros.rig.camera import Camera

_SPARSEST = 1000


@dataclass(frozen=True, eq=False)
class Truth:
    """Only the frames from the first to the last of `boxes` are scored.

    boxes: (N, 6) frame, id, left, top, width and height, by frame.
    turns: labelled with those ids; None if it is not known who speaks.
    positions: (K, 5) frame, id, and the head's centre in the camera's body frame, by frame; None if unknown.
    """

    camera: Camera
    boxes: Array
    turns: list[Turn] | None = None
    positions: Array | None = None

    @property
    def frames(self) -> range:
        """The frames that are scored."""
        known = self.boxes if self.positions is None else self.positions
        return range(int(known[0, 0]), int(known[-1, 0]) + 1)

    def is_outside(self, boxes: Array) -> Array:
        """(N,) whether the centre of each of (N, 6) rows lies outside the image."""
        x, y = centres(boxes).T
        return (x < 0) | (x >= self.camera.width) | (y < 0) | (y >= self.camera.height)


def load_truth(scene: Path) -> Truth:
    """Read rig.yaml, gt.txt and, if they are there, speech.rttm and positions.csv."""
    if not (scene / "gt.txt").is_file():
        raise InputError(f"{scene}: has no gt.txt; give a folder with rig.yaml and gt.txt")
    camera = load_rig(scene / "rig.yaml").camera
    if camera is None or not camera.width:
        raise InputError(
            f"{scene / 'rig.yaml'}: does not give the size of the image; add camera: width, height"
        )
    speech, places = find_in_scene(scene, "speech.rttm"), scene / "positions.csv"
    boxes, positions = (
        read_tracks(scene / "gt.txt")[:, :6],
        _read_positions(places) if places.exists() else None,
    )
    if not len(boxes) and positions is None:
        raise InputError(f"{scene / 'gt.txt'}: has no box, so no frame can be scored; add the truth")
    return Truth(camera, boxes, read_rttm(speech) if speech else None, positions)


def centres(boxes: Array) -> Array:
    """(N, 2) pixels, of (N, 6) rows."""
    return boxes[:, 2:4] + boxes[:, 4:6] / 2


def by_frame(rows: Array, frames: range) -> Iterator[Array]:
    """The rows of each frame in turn. Their first column is the frame, and rises."""
    edges = np.searchsorted(rows[:, 0], np.arange(frames.start, frames.stop + 1))
    return (rows[start:end] for start, end in pairwise(edges))


def _read_positions(path: Path) -> Array | None:
    rows = np.array(sorted(values for _, values in Table(path).columns(["frame", "id", "x", "y", "z"])))
    if len(rows) and not (rows[0, 0] >= 1 and rows[-1, 0] - rows[0, 0] <= _SPARSEST * len(rows)):
        raise InputError(
            f"{path}: frames run from {rows[0, 0]:g} to {rows[-1, 0]:g}; give a row for each, from 1"
        )
    return rows if len(rows) else None

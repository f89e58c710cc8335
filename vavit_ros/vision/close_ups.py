"""The check of each lead by both networks, at the scale that suits them."""

from __future__ import annotations

import numpy as np

from vavit_ros.arrays import Array
from vavit_ros.vision.finders import FaceFinder, Finder, PoseFinder
from vavit_ros.vision.head import Head

SIZE = (96, 96)
REACH = 1.0
"""How far a head may be from where it was expected, as a `Head.distance`."""
SURE = 0.88
"""A face with this evidence needs no second opinion."""
MOST_POSES = 4
"""In one look. The pose network costs twice the other, so the least certain faces get it first."""


class CloseUps:
    """Confirms, places and sizes the heads that are expected."""

    def __init__(self, models: str) -> None:
        self._face, self._pose = FaceFinder(SIZE, models), PoseFinder(SIZE, models)

    def check(self, image: Array, expected: list[Head]) -> list[Head | None]:
        """For each expected head the one that is there, scored by what both networks say."""
        faces = [_own_find(self._face, image, head, expected) for head in expected]
        need = [(1 - _face_evidence(face)) * head.score for face, head in zip(faces, expected, strict=True)]
        poses = {
            index: _own_find(self._pose, image, expected[index], expected)
            for index in np.argsort(need, kind="stable")[::-1][:MOST_POSES]
            if _face_evidence(faces[index]) < SURE
        }
        return [_merge(face, poses.get(index)) for index, face in enumerate(faces)]


def _own_find(finder: Finder, image: Array, head: Head, everybody: list[Head]) -> Head | None:
    """The best find near a head that is not nearer to somebody else."""
    for found in finder.find_near(image, head):
        if found.distance(head) < REACH and min(everybody, key=found.distance) is head:
            return found
    return None


def _face_evidence(face: Head | None) -> float:
    """Pictures on a wall and the like score up to 0.6; few real faces score over 0.85."""
    return (
        float(np.interp(face.score, (0.15, 0.6, 0.75, 0.85, 1), (0, 0.25, 0.75, 0.93, 0.98))) if face else 0.0
    )


def _pose_evidence(pose: Head | None) -> float:
    """Hands and feet score up to 0.7; a head on its shoulders mostly over 0.8."""
    return (
        float(np.interp(pose.score, (0.15, 0.65, 0.8, 0.9, 1), (0, 0.3, 0.75, 0.93, 0.98))) if pose else 0.0
    )


def _merge(face: Head | None, pose: Head | None) -> Head | None:
    """One head from two finds. Either is enough, and a good face is the more exact."""
    of_face, of_pose = _face_evidence(face), _pose_evidence(pose)
    finds = [
        (find, weight) for find, weight in ((face, 3 * of_face**2), (pose, of_pose**2)) if find and weight
    ]
    if not finds:
        return None
    places = [(find.x, find.y, find.height) for find, _ in finds]
    x, y, height = np.average(places, axis=0, weights=[weight for _, weight in finds])
    return Head(x, y, height, 1 - (1 - of_face) * (1 - of_pose))

"""The check of a place by both networks, at the scale that suits them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.finders import FaceFinder, Finder, PoseFinder
from vavit_ros.core.vision.head import Head

SIZE = (96, 96)
REACH, CROWDED_REACH = 1.0, 0.55
"""As a `Head.distance`, how far a head may be from where it was expected; less while it touches another."""
HIDDEN = 0.5
"""The `Head.overlap` from which a head is taken to be behind a larger one."""
MOST_POSES, SURE_FACE = 4, 0.88
"""The pose network costs twice the other, so it checks only a few places at once, and no sure face."""
KNOWN_FACE, ON_PLACE = 0.7, 0.3
"""A face is sure enough from this evidence, where a head was expected with as much trust and this near."""
SURE_POSE, ALONE, WIDER = 0.75, 2.0, 1.6
"""If it is less sure of somebody who stands alone, it is shown more of them: long hair hides shoulders."""

FACE_EVIDENCE = (0.15, 0.6, 0.75, 0.85, 1), (0, 0.25, 0.75, 0.93, 0.98)
POSE_EVIDENCE = (0.15, 0.65, 0.8, 0.9, 1), (0, 0.3, 0.75, 0.93, 0.98)
"""From a network's score to the chance of a head. Patterns on a wall reach 0.6, and hands 0.8."""
FACE_WEIGHT, EXPECTED_WEIGHT = 3.0, 0.2
"""How exact a face's place is, and a trusted expectation's, against a pose's."""
BYSTANDER = 0.6
"""A network's score from which another head in a close-up is worth one of its own."""
SURE = 0.95
"""The score of a find that needs no second opinion."""
SAME_HEAD, LONG_HAIR = 0.5, 0.5
"""The `Head.distance` within which two finds are one head, and what up and down count in it: long hair
gives finds below one another."""
HAND_HEIGHT = 0.7
"""In heads: a smaller find in front of a body is a hand."""


@dataclass(frozen=True)
class Find:
    """A head as the networks find it, scored by what both say, and the evidence of each."""

    head: Head
    face: float
    pose: float


class CloseUps:
    """Confirms, places and sizes the heads that are expected."""

    def __init__(self, face: FaceFinder, pose: PoseFinder) -> None:
        self.face, self._pose = face, pose
        self._noticed: list[Head] = []

    def bystanders(self) -> list[Head]:
        """Every likely head that the close-ups showed since this was last asked, best first."""
        noticed, self._noticed = self._noticed, []
        return sorted(noticed, key=lambda head: -head.score)

    def check(self, image: Array, expected: list[Head], everybody: list[Head]) -> list[Find]:
        """What is found of each head: its score is 0 if nothing.

        The score of an expected head is the trust in it: 0 for a mere guess. `everybody` holds them too.
        """
        faces = [self._find_face(image, head, everybody) for head in expected]
        need = [(1 - face.score) * (0.2 + head.score) for face, head in zip(faces, expected, strict=True)]
        poses = {
            index: self._find_pose(image, expected[index], everybody, faces[index])
            for index in np.argsort(np.negative(need), kind="stable")[:MOST_POSES]
            if not _is_settled(faces[index], expected[index])
        }
        return [_merge(head, faces[k], poses.get(k, head.scored(0))) for k, head in enumerate(expected)]

    def _find(self, finder: Finder, image: Array, head: Head, widening: float = 1.0) -> list[Head]:
        finds = finder.find_near(image, head, widening)
        self._noticed += [each for each in finds if each.score > BYSTANDER and each.distance(head) > REACH]
        return finds

    def _find_face(self, image: Array, head: Head, everybody: list[Head]) -> Head:
        if _is_hidden(head, everybody):
            return head.scored(0)
        return _own_find(self._find(self.face, image, head), FACE_EVIDENCE, head, everybody)

    def _find_pose(self, image: Array, head: Head, everybody: list[Head], face: Head) -> Head:
        if _is_hidden(head, everybody):
            return head.scored(0)
        pose = _own_find(self._find(self._pose, image, head), POSE_EVIDENCE, head, everybody)
        is_alone = all(each.distance(head) > ALONE for each in everybody if each is not head and each.score)
        if max(pose.score, face.score) >= SURE_POSE or not is_alone or not (head.score or pose.score):
            return pose
        again = _own_find(self._find(self._pose, image, head, WIDER), POSE_EVIDENCE, head, everybody)
        return again if again.score > pose.score else pose


def is_own(find: Head, people: list[Head]) -> bool:
    """Whether a find is unlikely to be the head, hair, hand or foot of one of these people."""
    for person in people:
        is_below = find.y > person.y + person.height and person.covers(find.x, find.y, margin=0.5)
        is_hand = is_below and find.height < HAND_HEIGHT * person.height and find.score < SURE
        level = replace(find, y=person.y + (find.y - person.y) * LONG_HAIR)
        if is_hand or level.distance(person) < SAME_HEAD:
            return False
    return True


def _is_settled(face: Head, expected: Head) -> bool:
    """Whether a face needs no pose. One that is off its place may be that of somebody behind."""
    if expected.score and face.distance(expected) > ON_PLACE:
        return False
    return face.score >= (KNOWN_FACE if expected.score > KNOWN_FACE else SURE_FACE)


def _touching(head: Head, everybody: list[Head]) -> list[Head]:
    """The trusted heads that touch a trusted one."""
    return [
        each for each in everybody if each is not head and each.score * head.score and each.overlap(head) > 0
    ]


def _is_hidden(head: Head, everybody: list[Head]) -> bool:
    return any(
        each.height > head.height and each.score > head.score and each.overlap(head) > HIDDEN
        for each in _touching(head, everybody)
    )


def _own_find(
    finds: list[Head], evidence: tuple[tuple[float, ...], ...], head: Head, everybody: list[Head]
) -> Head:
    """The best find near a head that is not nearer to somebody else."""
    reach = CROWDED_REACH if _touching(head, everybody) else REACH
    for found in finds:
        if found.distance(head) < reach and min(everybody, key=found.distance) is head:
            return found.scored(np.interp(found.score, evidence[0], evidence[1]))
    return head.scored(0)


def _merge(expected: Head, face: Head, pose: Head) -> Find:
    """Either network is enough. A weak find, or one far from a trusted head, hardly moves it."""
    if (
        expected.score * pose.score
        and face.distance(pose) > SAME_HEAD
        and pose.distance(expected) < face.distance(expected)
    ):
        face = face.scored(0)
    weights = [EXPECTED_WEIGHT * expected.score**2 + 1e-9]
    for find, weight in ((face, FACE_WEIGHT * face.score), (pose, 1.0)):
        weights.append(weight * find.score**2 * math.exp(-3 * expected.score * find.distance(expected) ** 2))
    x, y, height = np.average([(each.x, each.y, each.height) for each in (expected, face, pose)], 0, weights)
    return Find(Head(x, y, height, 1 - (1 - face.score) * (1 - pose.score)), face.score, pose.score)

"""tf's tree of frames, from a bag or from rclpy alike. A pose is a (4, 4) matrix, in metres."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.orientation import between, from_quaternion
from vavit_ros.files.messages import NANOSECONDS, stamp_of

_DEEPEST_TREE = 64
_MOST_FRAMES = 4096
_KEPT_TRANSFORMS = 64
_FARTHEST = 1e8  # metres
_AWAITED = 0.15 * NANOSECONDS
"""A link that has been silent for longer is held at its last transform."""


def decode_pose(quaternion: Any, point: Any = None) -> Array:
    """The pose of a geometry_msgs/Quaternion, and a Point or Vector3."""
    values = quaternion.x, quaternion.y, quaternion.z, quaternion.w
    place = (0, 0, 0) if point is None else (point.x, point.y, point.z)
    if not 0.5 < math.hypot(*values) < 2:
        raise InputError("the orientation is no unit quaternion; use a source that fills it in")
    if not math.hypot(*place) < _FARTHEST:
        raise InputError("the position is no place on earth; use a source that fills it in, in metres")
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = from_quaternion(*values), place
    return pose


@dataclass
class _Link:
    """A frame's latest stamps and geometry_msgs/Transforms. `arrival` is None for a static one."""

    parent: str
    arrival: int | None = None
    history: deque[tuple[int, Any]] = field(default_factory=lambda: deque(maxlen=_KEPT_TRANSFORMS))
    _decoded: tuple[Any, Array] | None = None

    def at(self, stamp: int | None) -> Array:
        later = None
        for earlier in reversed(self.history):
            if stamp is None or earlier[0] <= stamp:
                break
            later = earlier
        pose = self._decode(earlier[1])
        if stamp is None or later is None or later is earlier:
            return pose
        share, end = (stamp - earlier[0]) / (later[0] - earlier[0]), self._decode(later[1])
        pose, turned = pose + share * (end - pose), between(pose[:3, :3], end[:3, :3], share)
        pose[:3, :3] = turned
        return pose

    def _decode(self, transform: Any) -> Array:
        if self._decoded is None or self._decoded[0] is not transform:
            self._decoded = transform, decode_pose(transform.rotation, transform.translation)
        return self._decoded[1]


class TransformTree:
    """Frames are named with or without a leading slash. Times are nanoseconds."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}

    def add(self, message: Any, arrival: int | None = None) -> None:
        """Take a TFMessage: one of /tf with its time of arrival on any clock, one of /tf_static without."""
        for each in message.transforms:
            parent, child = each.header.frame_id.lstrip("/"), each.child_frame_id.lstrip("/")
            link, stamp = self._links.get(child), stamp_of(each)
            if link is None and len(self._links) >= _MOST_FRAMES:
                continue
            if link is None or link.parent != parent or arrival is None:
                link = self._links[child] = _Link(parent)
            while link.history and link.history[-1][0] >= stamp:
                link.history.pop()
            link.history.append((stamp, each.transform))
            link.arrival = arrival

    def lookup(self, target: str, source: str, stamp: int | None = None) -> Array | None:
        """The pose of `source` in `target`, at this stamp or else as last told. None if they are apart."""
        path = self._path(target, source)
        if path is None:
            return None
        poses = [np.eye(4), np.eye(4)]
        for side, links in enumerate(path):
            for link in links:
                poses[side] = link.at(stamp) @ poses[side]
        return np.linalg.solve(*poses)

    def newest(self, target: str, source: str, now: int) -> int | None:
        """The latest stamp that all links between the frames have reached; None if none of them moves."""
        links = [link for side in self._path(target, source) or () for link in side]
        moving = [link for link in links if link.arrival is not None and abs(now - link.arrival) <= _AWAITED]
        return min((link.history[-1][0] for link in moving), default=None)

    def _path(self, *ends: str) -> list[list[_Link]] | None:
        """The links from each of two frames up to the nearest frame that is above both."""
        first, second = lines = [self._ancestors(end.lstrip("/")) for end in ends]
        for frame in first:
            if frame in second:
                return [[self._links[each] for each in line[: line.index(frame)]] for line in lines]
        return None

    def _ancestors(self, frame: str) -> list[str]:
        line = [frame]
        while (link := self._links.get(line[-1])) and link.parent not in line and len(line) < _DEEPEST_TREE:
            line.append(link.parent)
        return line

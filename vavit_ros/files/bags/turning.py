"""How the rig turns in a bag: by tf, an Imu or an Odometry."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.once import Once
from vavit_ros.core.settings.nodes import NodeSettings
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.choice import choose
from vavit_ros.files.bags.definitions import IMU, ODOMETRY, TF
from vavit_ros.files.bags.timeline import Timeline, TopicClock
from vavit_ros.files.messages import decode_orientation, decode_quaternion, stamp_of
from vavit_ros.files.streams import Orientation

_TRIES = 50
_DEEPEST_TREE = 64

Links = dict[str, tuple[str, Array]]
"""Each tf frame's parent, and its rotation into that."""


class BagTurning:
    """The orientation of the frame `settings.frame_id`. `topic` is None if the bag does not tell it.

    tf comes first, since it knows a head's joints too. An Imu or Odometry is taken to be aligned with
    the camera, unless the static transforms say how it is mounted.
    """

    def __init__(self, bag: Bag, named: str | None, timeline: Timeline, settings: NodeSettings) -> None:
        self._bag, self._timeline = bag, timeline
        self._body, self._fixed = settings.frame_id, settings.fixed_frame
        self._once = Once(__name__)
        self.topic = choose(bag, "--orientation-topic", named, (IMU, ODOMETRY, TF), self._sift)
        if named and self.topic and not self._is_usable(self.topic):
            cause = f"gives no orientation of {self._body} in {self._fixed}; set frame_id and fixed_frame"
            is_tf = bag.topics[self.topic].type == TF
            raise InputError(
                f"{self.topic}: {cause if is_tf else 'has no orientation filled in; give another'}"
            )

    def read(self) -> Iterator[Orientation]:
        """The samples of `topic`."""
        assert self.topic
        clock = TopicClock(self._timeline, self.topic)
        for stamp, arrival, rotation in self._samples(self.topic):
            if rotation is None:
                self._once.warn(f"{self.topic}: messages without a valid orientation are passed over")
            else:
                yield clock.time(stamp, arrival), rotation

    def _sift(self, names: list[str]) -> list[str]:
        usable = [name for name in names if self._is_usable(name)]
        return [name for name in usable if self._bag.topics[name].type == TF] or usable

    def _is_usable(self, name: str) -> bool:
        return any(rotation is not None for _, _, rotation in islice(self._samples(name), _TRIES))

    def _samples(self, name: str) -> Iterator[tuple[int, int, Array | None]]:
        if self._bag.topics[name].type == TF:
            yield from self._tf_samples(name) if self._fixed and not name.endswith("tf_static") else ()
            return
        for _, arrival, message in self._bag.messages(name):
            sensor = getattr(message, "child_frame_id", message.header.frame_id).lstrip("/")
            mount, _ = _lookup(self._static, sensor, self._body)
            try:
                rotation = decode_orientation(message)
                yield stamp_of(message), arrival, rotation if mount is None else rotation @ mount
            except InputError:
                yield stamp_of(message), arrival, None

    def _tf_samples(self, name: str) -> Iterator[tuple[int, int, Array]]:
        links = dict(self._static)
        for _, arrival, message in self._bag.messages(name):
            stamps = _update(links, message)
            rotation, chain = _lookup(links, self._fixed, self._body)
            if rotation is not None and (moved := [stamps[frame] for frame in chain if frame in stamps]):
                yield max(moved), arrival, rotation

    @cached_property
    def _static(self) -> Links:
        links: Links = {}
        names = [name for name in self._bag.of_type(TF) if name.endswith("tf_static")]
        for _, _, message in self._bag.messages(*names) if names else ():
            _update(links, message)
        return links


def _update(links: Links, message: Any) -> dict[str, int]:
    """Take a TFMessage in, and give the stamp of each frame that it moves."""
    stamps = {}
    for each in message.transforms:
        child = each.child_frame_id.lstrip("/")
        with suppress(InputError):
            links[child] = each.header.frame_id.lstrip("/"), decode_quaternion(each.transform.rotation)
            stamps[child] = stamp_of(each)
    return stamps


def _lookup(links: Links, target: str, source: str) -> tuple[Array | None, list[str]]:
    """The rotation from one frame into another, and the frames whose links that takes."""
    ups, downs = _ancestors(links, source), _ancestors(links, target)
    for index, (frame, rotation) in enumerate(ups.items()):
        if frame in downs:
            chain = [*ups][:index] + [*downs][: [*downs].index(frame)]
            return downs[frame].T @ rotation, chain
    return None, []


def _ancestors(links: Links, frame: str) -> dict[str, Array]:
    """The rotation from `frame` into itself and each frame above it."""
    found = {frame: np.eye(3)}
    while frame in links and links[frame][0] not in found and len(found) < _DEEPEST_TREE:
        parent, rotation = links[frame]
        found[parent] = rotation @ found[frame]
        frame = parent
    return found

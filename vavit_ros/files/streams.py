"""What a recording is made of. Times are seconds from the recording's start."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Generic, TypeVar

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera

Item = TypeVar("Item")

_BURST = 50


@dataclass(frozen=True)
class Stream(Generic[Item]):
    """One input. Each loop over it reads it anew, piece by piece.

    name: its file or topic. duration: the time at which it ends, as far as can be told beforehand.
    """

    name: str
    duration: float
    read: Callable[[], Iterable[Item]]

    def __iter__(self) -> Iterator[Item]:
        return iter(self.read())


@dataclass(frozen=True, eq=False)
class Frame:
    """One camera frame. `image()` gives its (height, width, 3) BGR pixels, or None if they are broken."""

    time: float
    camera: Camera
    image: Callable[[], Array | None]


@dataclass(frozen=True, eq=False)
class Samples:
    """(n, channels) float32 `values` at `rate` Hz, the first at `time`, without `audio_offset`."""

    time: float
    rate: int
    values: Array


Orientation = tuple[float, Array]
"""A time, and the (3, 3) rotation from the camera's body frame to a fixed frame."""


def in_bursts(items: Iterable[Item]) -> Iterator[Item]:
    """The same items, made some dozens at a time: a stage that runs for a while stays in the CPU's caches."""
    rest = iter(items)
    while burst := list(islice(rest, _BURST)):
        yield from burst

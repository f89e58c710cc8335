"""What a recording is made of. Times are seconds from the recording's start."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Generic, TypeVar

from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import Directions, Heads
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import Rig

Item = TypeVar("Item")

_BURST = 50
_SENSES = ("images", "detections", "audio", "directions")
_TIMED = (*_SENSES, "orientation")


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


Orientation = tuple[float, Array, Array | None]
"""A time, the (3, 3) rotation from the camera's body frame to a fixed frame, and its (3,) place if known."""


@dataclass(frozen=True)
class Recording:
    """The rig and its streams; None for one that is absent. With images or detections, the rig has a camera.

    restarts: the times at which a bag's stamps jumped back, as far as it has been read. Time goes on there.
    playback: what the robot's loudspeaker was sent. robot_speaking: times, and whether it talks from then on.
    """

    rig: Rig
    images: Stream[Frame] | None = None
    detections: Stream[Heads] | None = None
    audio: Stream[Samples] | None = None
    directions: Stream[Directions] | None = None
    orientation: Stream[Orientation] | None = None
    restarts: list[float] = field(default_factory=list)
    playback: Stream[Samples] | None = None
    robot_speaking: Stream[tuple[float, bool]] | None = None

    @property
    def streams(self) -> dict[str, Stream[Any]]:
        """The streams that are there, by field."""
        return {name: value for name, value in vars(self).items() if isinstance(value, Stream)}

    @property
    def senses(self) -> dict[str, Stream[Any]]:
        """Those of them that see or hear people."""
        return {name: stream for name, stream in self.streams.items() if name in _SENSES}

    @property
    def duration(self) -> float:
        """Seconds: its longest stream's, but for what the robot says."""
        return max((each.duration for name, each in self.streams.items() if name in _TIMED), default=0.0)


def in_bursts(items: Iterable[Item]) -> Iterator[Item]:
    """The same items, made some dozens at a time: a stage that runs for a while stays in the CPU's caches."""
    rest = iter(items)
    while burst := list(islice(rest, _BURST)):
        yield from burst

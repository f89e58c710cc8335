"""How the rig turns and drives in a bag: by tf, an Odometry or an Imu."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.once import Once
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.settings.nodes import NodeSettings
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.choice import choose
from vavit_ros.files.bags.definitions import IMU, ODOMETRY, TF
from vavit_ros.files.bags.timeline import Stamped, Timeline
from vavit_ros.files.messages import NANOSECONDS, stamp_of
from vavit_ros.files.poses import RigPoses, has_orientation
from vavit_ros.files.stamps import Stamps

_TRIES = 50
_TF_TRIES = 5000


class BagTurning:
    """The pose of the frame `settings.frame_id`. `topic` is None if the bag does not tell it.

    The source that knows most comes first: tf, Odometry, an Imu's orientation, an Imu's rates.
    """

    def __init__(self, bag: Bag, named: str | None, timeline: Timeline, settings: NodeSettings) -> None:
        self._bag, self._timeline, self._settings = bag, timeline, settings
        self._once = Once(__name__)
        self.topic = choose(bag, "--orientation-topic", named, (IMU, ODOMETRY, TF), self._sift)
        if named and self.topic and not self._is_usable(self.topic):
            frames = f"{settings.frame_id} in {settings.fixed_frame}"
            cause = "has no orientation filled in; give another"
            if bag.topics[self.topic].type == TF:
                cause = f"gives no orientation of {frames}; set frame_id and fixed_frame"
            raise InputError(f"{self.topic}: {cause}")

    def read(self) -> Iterator[tuple[float, Array, Array | None]]:
        """The samples of `topic`."""
        assert self.topic
        for time, (rotation, position) in self._timeline.timed(self.topic, self._whole(self.topic)):
            yield time, rotation, position

    def _whole(self, name: str) -> Iterator[Stamped]:
        for sample in self._samples(name):
            if isinstance(sample, InputError):
                self._once.warn(f"{name}: messages are passed over, as {sample}", "broken")
            else:
                yield sample

    def _sift(self, names: list[str]) -> list[str]:
        ranks = {name: self._rank(name) for name in names if self._is_usable(name)}
        return [name for name, rank in ranks.items() if rank == min(ranks.values())]

    def _rank(self, name: str) -> tuple[int, bool]:
        kind, first = self._bag.topics[name].type, islice(self._bag.messages(name), _TRIES)
        rates_alone = kind == IMU and not any(has_orientation(message) for _, _, message in first)
        return (TF, ODOMETRY, IMU).index(kind), rates_alone

    def _is_usable(self, name: str) -> bool:
        return any(not isinstance(sample, InputError) for sample in islice(self._samples(name), _TRIES))

    def _samples(self, name: str) -> Iterator[Stamped | InputError]:
        if _is_static(name):
            return
        poses, stamps = _with_static_links(self._bag, self._settings), Stamps()
        moving = [name] if self._bag.topics[name].type == TF else _moving(self._bag)
        for topic, arrival, message in self._bag.messages(name, *moving):
            try:
                if topic not in moving:
                    stamp = stamp_of(message)
                    time = stamps.mend(stamp or arrival, arrival) / NANOSECONDS
                    yield Stamped(stamp, arrival, poses.from_sensor(message, time))
                    continue
                poses.tree.add(message, arrival)
                if topic == name and (sample := poses.from_tf(arrival)):
                    yield Stamped(sample[0], arrival, sample[1:])
            except InputError as error:
                yield error


def placed_array(bag: Bag, array: MicrophoneArray, frame: str, settings: NodeSettings) -> MicrophoneArray:
    """The array where tf first has the frame of its sound, unless the rig gives it a pose."""
    poses = _with_static_links(bag, settings)
    with suppress(InputError):
        for _, arrival, message in islice(bag.messages(*_moving(bag)), _TF_TRIES):
            if poses.tree.lookup(settings.frame_id, frame) is not None:
                break
            poses.tree.add(message, arrival)
        return poses.placed(array, frame)
    return array


def _with_static_links(bag: Bag, settings: NodeSettings) -> RigPoses:
    poses = RigPoses(settings.frame_id, settings.fixed_frame)
    for _, _, message in bag.messages(*filter(_is_static, bag.of_type(TF))):
        poses.tree.add(message)
    return poses


def _moving(bag: Bag) -> list[str]:
    return [name for name in bag.of_type(TF) if not _is_static(name)]


def _is_static(name: str) -> bool:
    return name.endswith("tf_static")

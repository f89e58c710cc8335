"""A bag's microphones, and what the robot says."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from vavit_ros.core.audio.clock import AudioClock
from vavit_ros.core.errors import InputError
from vavit_ros.core.once import Once
from vavit_ros.files.audio_messages import AudioDecoder, check_info
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.choice import beside, choose, namespace
from vavit_ros.files.bags.definitions import (
    AUDIO,
    AUDIO_DATA,
    AUDIO_DATA_STAMPED,
    AUDIO_INFO,
    BOOL,
    SOUND_TYPES,
)
from vavit_ros.files.bags.timeline import Stamped, Timeline
from vavit_ros.files.messages import NANOSECONDS, frame_of, stamp_of
from vavit_ros.files.streams import Samples

_UNSTAMPED = (AUDIO_DATA, AUDIO)
_VOICES = "/humans/voices/"  # REP 155's, which are made from the microphones' sound


def audio_topic(bag: Bag, named: str | None, playback: str | None = None) -> str | None:
    """The topic of the microphones. The unstamped twin of a stamped topic does not count."""

    def sift(names: list[str]) -> list[str]:
        heard = [name for name in names if not (name == playback or _is_playback(name) or _VOICES in name)]
        heard = _without_twins(bag, heard)
        split = [name for name in heard if sum(_unnumbered(name) == _unnumbered(n) for n in heard) > 1]
        if split:
            raise InputError(
                f"{bag.path}: {', '.join(split)} seem to be a topic for each microphone, and cannot be kept "
                "in step; record all channels in one topic, as audio_capture with format:=wave and "
                "channels:= their count does, or choose one with --audio-topic"
            )
        return heard

    return choose(bag, "--audio-topic", named, SOUND_TYPES, sift)


def playback_topic(bag: Bag, named: str | None) -> str | None:
    """The topic of what the loudspeaker was sent: the one named, or else one that is called so."""

    def sift(names: list[str]) -> list[str]:
        return _without_twins(bag, list(filter(_is_playback, names)))

    return choose(bag, "--playback-topic", named, SOUND_TYPES, sift)


def robot_speaking_topic(bag: Bag, named: str | None) -> str | None:
    """The topic that says when the robot talks."""

    def sift(names: list[str]) -> list[str]:
        return [name for name in names if name.rpartition("/")[2] == "robot_speaking"]

    return choose(bag, "--robot-speaking-topic", named, (BOOL,), sift)


def read_robot_speaking(bag: Bag, topic: str, timeline: Timeline) -> Iterator[tuple[float, bool]]:
    """A Bool has no stamp, so its arrival is its time."""
    for _, arrival, message in bag.messages(topic):
        yield (arrival - timeline.lag - timeline.origin) / NANOSECONDS, bool(message.data)


class BagSound:
    """The samples of one topic. Refuses sound whose format is not known."""

    def __init__(self, bag: Bag, topic: str) -> None:
        self._bag, self._topic = bag, topic
        self._once = Once(__name__)
        self._info_topics: list[str] = []
        self._first_info = None
        self.frame = next((frame_of(message) for _, _, message in bag.messages(topic)), "")
        try:
            if bag.topics[topic].type in (AUDIO_DATA, AUDIO_DATA_STAMPED):
                self._first_info = self._find_info()
        except InputError as error:
            raise InputError(f"{topic}: {error}") from None

    @property
    def is_mp3(self) -> bool:
        """True for audio_capture's default."""
        return self._first_info is not None and self._first_info.coding_format.lower() == "mp3"

    def read(self, timeline: Timeline) -> Iterator[Samples]:
        """As microphones give them: on a steady clock."""
        steady = AudioClock()
        for time, (values, rate, delay) in timeline.timed(self._topic, self.stamped()):
            yield Samples(steady.time(time - delay, len(values) / rate), rate, values)

    def read_as_sent(self, timeline: Timeline) -> Iterator[Samples]:
        """As a loudspeaker is sent them: with pauses, and in bursts that are played as they arrive."""
        chunks = (each._replace(period=None, age=0.0) for each in self.stamped())
        for time, (values, rate, _) in timeline.timed(self._topic, chunks):
            yield Samples(time, rate, values)

    def stamped(self) -> Iterator[Stamped]:
        """Samples, their rate, and the codec's delay. The first AudioInfo also serves the sound before it."""
        info, decoder = self._first_info, AudioDecoder(lambda how: self._once.warn(f"{self._topic}: {how}"))
        for name, arrival, message in self._bag.messages(self._topic, *self._info_topics):
            if name != self._topic:
                info = message if hasattr(message, "coding_format") else info
                continue
            try:
                values, rate = decoder.decode(message, info)
            except InputError as error:
                self._once.warn(f"{self._topic}: {error}", "broken")
                continue
            if duration := len(values) / rate:
                yield Stamped(stamp_of(message), arrival, (values, rate, decoder.delay), duration, duration)

    def _find_info(self) -> Any:
        name = beside(self._bag, self._topic, AUDIO_INFO)
        self._info_topics = [name] if name else []
        for _, _, info in self._bag.messages(*self._info_topics):
            if hasattr(info, "coding_format"):
                check_info(info)
                return info
        wanted = f"{namespace(self._topic)}/audio_info"
        raise InputError(f"the sound's format is unknown; also record {wanted}, for 5 s or more")


def _without_twins(bag: Bag, names: list[str]) -> list[str]:
    stamped = [name for name in names if bag.topics[name].type not in _UNSTAMPED]
    return [name for name in names if name in stamped or namespace(name) not in map(namespace, stamped)]


def _is_playback(name: str) -> bool:
    return "playback" in name.lower()


def _unnumbered(name: str) -> str:
    return re.sub(r"\d+", "0", name)

"""A bag's microphones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from vavit_ros.core.audio.clock import AudioClock
from vavit_ros.core.errors import InputError
from vavit_ros.core.once import Once
from vavit_ros.files.audio_messages import check_info, decode_audio
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.choice import beside, choose, namespace
from vavit_ros.files.bags.definitions import AUDIO, AUDIO_DATA, AUDIO_DATA_STAMPED, AUDIO_INFO, AUDIO_STAMPED
from vavit_ros.files.bags.timeline import Timeline, TopicClock
from vavit_ros.files.messages import stamp_of
from vavit_ros.files.streams import Samples

_STAMPED = (AUDIO_DATA_STAMPED, AUDIO_STAMPED)


def audio_topic(bag: Bag, named: str | None) -> str | None:
    """The topic of sound. The unstamped twin of a stamped topic does not count."""

    def sift(names: list[str]) -> list[str]:
        stamped = bag.of_type(*_STAMPED)
        return [name for name in names if name in stamped or namespace(name) not in map(namespace, stamped)]

    return choose(bag, "--audio-topic", named, (*_STAMPED, AUDIO_DATA, AUDIO), sift)


class BagSound:
    """The samples of one topic on a steady clock. Refuses sound that cannot be used, such as mp3."""

    def __init__(self, bag: Bag, topic: str, timeline: Timeline) -> None:
        self._bag, self._topic, self._timeline = bag, topic, timeline
        self._once = Once(__name__)
        self._info_topics: list[str] = []
        self._first_info = None
        try:
            if bag.topics[topic].type in (AUDIO_DATA, AUDIO_DATA_STAMPED):
                self._first_info = self._find_info()
        except InputError as error:
            raise InputError(f"{topic}: {error}") from None

    def read(self) -> Iterator[Samples]:
        """The first AudioInfo also serves the sound before it."""
        stamps, steady, info = TopicClock(self._timeline, self._topic), AudioClock(), self._first_info
        for name, arrival, message in self._bag.messages(self._topic, *self._info_topics):
            if name != self._topic:
                info = message
                continue
            try:
                values, rate = decode_audio(message, info)
            except InputError as error:
                self._once.warn(f"{self._topic}: {error}", "broken")
                continue
            if duration := len(values) / rate:
                time = stamps.time(stamp_of(message), arrival, duration)
                yield Samples(steady.time(time, duration), rate, values)

    def _find_info(self) -> Any:
        name = beside(self._bag, self._topic, AUDIO_INFO)
        self._info_topics = [name] if name else []
        for _, _, info in self._bag.messages(name) if name else ():
            if hasattr(info, "coding_format"):
                check_info(info)
                return info
        wanted = f"{namespace(self._topic)}/audio_info"
        raise InputError(f"the sound's format is unknown; also record {wanted}, for 5 s or more")

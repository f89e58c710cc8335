"""From steps to turns of speech."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

from vavit_ros.core.observations import BLOCK
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files.rttm import Turn

_LONGEST_STEP = 1.0
"""A longer wait for the next step is a hole in the recording, in which nobody is taken to speak."""


class TurnFinder:
    """A step that marks somebody speaking covers the time until the next step. Turns come out by start."""

    def __init__(self, interval: float = BLOCK) -> None:
        self._interval = interval
        self._time: float | None = None
        self._starts: dict[int, float] = {}
        self._ended: list[Turn] = []

    def add(self, step: SpeakerArray) -> list[Turn]:
        """Take the next step, and give the turns that no other can come before."""
        time = step.time if self._time is None else max(step.time, self._time)
        if self._time is not None and time - self._time > _LONGEST_STEP:
            self._end(set(self._starts), self._time + self._interval)
        elif self._time is not None and time > self._time:
            self._interval = time - self._time
        speaking = {speaker.id for speaker in step.speakers if speaker.speaking}
        self._end(self._starts.keys() - speaking, time)
        self._starts.update(dict.fromkeys(speaking - self._starts.keys(), max(time, 0.0)))
        self._time = time
        return list(self._settled())

    def finish(self) -> list[Turn]:
        """The remaining turns. The last step lasts as long as the one before it."""
        self._end(set(self._starts), (self._time or 0.0) + self._interval)
        return list(self._settled())

    def _end(self, speakers: set[int], time: float) -> None:
        for speaker in speakers:
            start = self._starts.pop(speaker)
            if time - start >= 0.001:
                heapq.heappush(self._ended, Turn(start, time, str(speaker)))

    def _settled(self) -> Iterator[Turn]:
        while self._ended and all(self._ended[0].start < start for start in self._starts.values()):
            yield heapq.heappop(self._ended)

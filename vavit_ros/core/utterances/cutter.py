"""From the tracker's steps and their sound to utterances: the same code live and offline."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.observations import BLOCK, Sound, SoundFeatures
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.core.utterances.enhancement import enhance


def _blocks(seconds: float) -> int:
    return round(seconds / BLOCK)


_LEAD = _blocks(0.28)  # before the first voiced block: voice activity is late, and misses soft onsets
_LEAD_OVER_ANOTHER = _blocks(0.72)  # while somebody else speaks, no onset can be told
_LATEST_DECISION = _blocks(1.6)
_TAIL = _blocks(0.12)
_PAUSE = _blocks(0.36)  # that ends a turn
_LEAST_SPEECH = _blocks(0.16)
_LONG, _LONGEST = _blocks(6), _blocks(10)  # a piece ends at the first breath between these
_CONTEXT = _blocks(1)  # before a piece, for its echoes
_VOICED = 0.5
_SAME_PLACE = math.radians(20)


@dataclass(frozen=True, eq=False)
class Utterance:
    """One person's turn, or a piece of a long one.

    start: the time of the first sample. samples: (n,) float32 at 16 kHz, within ±1.
    goes_on: this person's next utterance starts where this one ends.
    """

    id: int
    start: float
    samples: Array
    goes_on: bool = False

    @property
    def end(self) -> float:
        """The time just after the last sample."""
        return self.start + len(self.samples) / RATE


@dataclass(frozen=True)
class _Block:
    time: float
    voice: float
    channels: Array
    working: Array
    people: dict[int, Speaker]

    @property
    def speaking(self) -> list[int]:
        return [person.id for person in self.people.values() if person.speaking]


@dataclass
class _Turn:
    """Blocks by number: the first that is not yet given out, and the last in which `person` spoke."""

    person: Speaker
    start: int
    last: int
    spoken: int = 0


class UtteranceCutter:
    """Holds the last seconds of sound, and gives each turn out as it ends. It has no clock.

    array: where the microphones are; it may be replaced between steps. With None, no geometry, or one
        microphone, the room's echo is lessened and nothing is steered.
    """

    def __init__(self, array: MicrophoneArray | None = None) -> None:
        self.array = array
        self._held: dict[int, _Block] = {}
        self._count = 0
        self._turns: dict[int, _Turn] = {}
        self._ends: dict[int, int] = {}
        self._heard_at = -math.inf

    def add(self, sounds: Iterable[Sound], step: SpeakerArray) -> list[Utterance]:
        """Take a step, and the sounds of its `Observation`. Those without `channels` are passed over."""
        ended = []
        people = {person.id: person for person in step.speakers}
        for sound in sounds:
            if isinstance(sound, SoundFeatures) and sound.channels is not None:
                self._heard_at = step.time
                ended += self._take(_Block(sound.time, sound.voice, sound.channels, sound.working, people))
        return ended + (self._end_turns(0) if abs(step.time - self._heard_at) > _PAUSE * BLOCK else [])

    def finish(self) -> list[Utterance]:
        """End every turn: the input has ended, or paused. More steps may follow."""
        return self._end_turns(0)

    def _take(self, block: _Block) -> list[Utterance]:
        ended, before = [], self._held.get(self._count - 1)
        if before and (
            abs(block.time - before.time - BLOCK) > BLOCK / 2 or block.channels.shape != before.channels.shape
        ):
            ended = self.finish()
            self._held.clear()
        now, self._count = self._count, self._count + 1
        self._held[now] = block
        self._held.pop(now - _LONGEST - _PAUSE - _CONTEXT - 1, None)
        self._ends = {each: end for each, end in self._ends.items() if end in self._held}
        for each in block.speaking:
            turn = self._turns[each] = self._turns.get(each) or self._begin(block.people[each], now)
            turn.person, turn.last, turn.spoken = block.people[each], now, turn.spoken + 1
            if cut := self._breath(turn):
                ended.append(self._cut(turn, cut, goes_on=True))
        return ended + self._end_turns(_PAUSE)

    def _begin(self, person: Speaker, now: int) -> _Turn:
        """The decision comes late, so a turn reaches back over the speech that was given to nobody.

        If an id has just vanished from this place, the tracker found it to be this person: its turn goes on.
        """
        for each, turn in self._turns.items():
            apart = abs(math.remainder(turn.person.azimuth - person.azimuth, math.tau))
            unsent = self._ends.get(each) != turn.start and self._ends.get(person.id, 0) <= turn.start
            if each not in self._held[now].people and apart < _SAME_PLACE and unsent:
                return self._turns.pop(each)
        first = now
        for number in range(now - 1, now - _LATEST_DECISION, -1):
            block = self._held.get(number)
            if not block or block.speaking or first - number > _LEAD:
                break
            first = number if block.voice > _VOICED else first
        before = self._held.get(first - 1)
        start = min(first - _LEAD, now - _LEAD_OVER_ANOTHER if before and before.speaking else now)
        return _Turn(person, max(start, next(iter(self._held)), self._ends.get(person.id, 0)), now)

    def _breath(self, turn: _Turn) -> int | None:
        """Where to cut a long turn: at the quietest of the latest blocks."""
        length, latest = turn.last - turn.start, range(turn.last - _PAUSE, turn.last)
        if length < _LONG or (length < _LONGEST and all(self._held[n].voice > _VOICED for n in latest)):
            return None
        return min(latest, key=lambda number: self._held[number].channels.var())

    def _end_turns(self, pause: int) -> list[Utterance]:
        over = [
            self._turns.pop(each) for each, t in list(self._turns.items()) if self._count - t.last > pause
        ]
        ends = [(turn, min(turn.last + 1 + _TAIL, self._count)) for turn in over]
        return [self._cut(turn, end) for turn, end in ends if turn.spoken >= _LEAST_SPEECH]

    def _cut(self, turn: _Turn, end: int, goes_on: bool = False) -> Utterance:
        """Give out the turn's blocks before `end`. One block beyond is used, so that pieces join."""
        first, own = max(turn.start - _CONTEXT, next(iter(self._held))), turn.person.id
        blocks = [self._held[number] for number in range(first, end + goes_on)]
        places, person = [], turn.person
        for block in reversed(blocks):  # before somebody was known, they were where they were first found
            person = block.people[own] if own in block.speaking else person
            places.append([person, *(block.people[each] for each in block.speaking if each != own)])
        channels = np.stack([block.channels for block in blocks])
        working = np.all([block.working for block in blocks], 0)
        samples = enhance(channels, working, self.array, places[::-1])[turn.start - first : end - first]
        utterance = Utterance(own, self._held[turn.start].time, samples.ravel().clip(-1, 1), goes_on)
        turn.start = self._ends[own] = end
        return utterance

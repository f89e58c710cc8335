"""Who says what, and when."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.tools.simulation.scenario import SOLOS, Scenario
from vavit_ros.tools.simulation.voices import spoken_spans, voice_of
from vavit_ros.tools.simulation.walking import Paths

_FIRST_WORD = 1.0
_INTERRUPTIONS = 0.3
_LEVEL_DB = 3.0


@dataclass(frozen=True, eq=False)
class Utterance:
    """Dry sound at 16 kHz, from sample `start` on. `person` counts from 0; None is no person.

    mounted: for a sound of the robot's own, its place in the camera's body frame.
    """

    person: int | None
    start: int
    sound: Array
    gain: float = 1.0
    mounted: tuple[float, ...] | None = None

    @property
    def end(self) -> int:
        """The sample after its last."""
        return self.start + len(self.sound)

    def spans(self) -> list[tuple[float, float]]:
        """Start and end in seconds of the stretches that are speech, not pause."""
        return [
            ((self.start + first) / RATE, (self.start + end) / RATE)
            for first, end in spoken_spans(self.sound)
        ]


def plan_conversation(scenario: Scenario, paths: Paths) -> list[Utterance]:
    """Turns in order of their start. Nobody interrupts themself, and at most two speak at once.

    In the story "strolling", who walks leaves the turn to somebody else.
    """
    if scenario.story == "silence":
        return []
    random, voice = scenario.random("conversation"), cache(partial(voice_of, scenario))
    talkers = 1 if scenario.story in SOLOS else scenario.people
    turns: list[Utterance] = []
    person, start = int(random.integers(talkers)), int(_FIRST_WORD * RATE)
    while start < (scenario.duration - 0.5) * RATE:
        sound = voice(person)[random.integers(len(voice(person)))]
        if scenario.story == "strolling" and paths.walks(person, start / RATE, (start + len(sound)) / RATE):
            person, start = (person + 1) % talkers, max([start, *(turn.end for turn in turns)]) + RATE // 3
            continue
        turns.append(Utterance(person, start, sound, 10 ** (random.uniform(-_LEVEL_DB, _LEVEL_DB) / 20)))
        *_, earlier, last = sorted([turns[0], *turns[-3:]], key=lambda turn: turn.end)
        person = _next_talker(last.person or 0, talkers, random)
        if person != last.person and random.random() < _INTERRUPTIONS:
            start = max(last.end - int(random.uniform(0.3, 1.0) * RATE), last.start + RATE // 2)
            start = start if earlier is last else max(start, earlier.end + RATE // 2)
        else:
            start = last.end + int(random.uniform(0.3, 0.5 if scenario.story == "sweep" else 1.3) * RATE)
    return turns


def _next_talker(last: int, talkers: int, random: np.random.Generator) -> int:
    if talkers == 1 or random.random() < 0.15:
        return last
    return int(last + random.integers(1, talkers)) % talkers

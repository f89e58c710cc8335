"""Tracks, which are where somebody is, and people, who outlive them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.voice_print_score import VoicePrint
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.state.appearance import Prototype
from vavit_ros.core.tracking.state.mixture import STATE, Mixture
from vavit_ros.core.tracking.timeline import NEVER


@dataclass(eq=False)
class Person:
    """What identifies somebody. The id is 0 until their track is confirmed.

    observed: for how many seconds they have been seen or heard.
    links: the older people whom they may yet prove to be, each with the log odds that their places gave.
    place: where they were when a track of theirs last ended.
    """

    born: float
    id: int = 0
    last_seen: float = NEVER
    last_heard: float = NEVER
    observed: float = 0.0
    appearance: Prototype = field(default_factory=Prototype)
    voice: VoicePrint = field(default_factory=VoicePrint)
    links: dict[Person, float] = field(default_factory=dict)
    place: Mixture | None = None

    @property
    def last_observed(self) -> float:
        """When they were last seen or heard."""
        return max(self.last_seen, self.last_heard)

    @property
    def is_established(self) -> bool:
        """False boxes and echoes are brief. Only whoever lasted longer is kept while unobserved."""
        return self.observed >= p.ESTABLISHED_S

    def absorb(self, younger: Person) -> None:
        """Take what is known of somebody who proved to be this person."""
        if younger.appearance.mean is not None:
            self.appearance.add(younger.appearance.mean, younger.appearance.seconds, p.PROTOTYPE_S)
        self.last_seen, self.last_heard = (
            max(self.last_seen, younger.last_seen),
            max(self.last_heard, younger.last_heard),
        )
        self.observed, self.voice = self.observed + younger.observed, self.voice.merged(younger.voice)


@dataclass(eq=False)
class Track:
    """One followed person, but for their state, which `Tracks` holds.

    existence: log odds that they are there.
    visible: found in the detector's latest scan.
    called: started by a voice.
    lips: the likelihood ratio that their lips give for their speaking now.
    still_since: when they were last observed to walk.
    recent: how they have looked of late, which may be like somebody else.
    turn: the print of what they are saying now, which likewise may be another's voice.
    boxes, log_ratio: how many boxes have shown them, and the log likelihood ratio of those against clutter.
    sources: (3, 3, 3) of their place at the last step: the precisions that sight and hearing gave, and
        the covariance that motion foretold.
    heir: the track that took this one's place, when the two proved to be one.
    """

    person: Person
    existence: float
    still_since: float
    visible: bool = False
    called: bool = False
    speaking: float = 0.0
    lips: float = 1.0
    recent: Prototype = field(default_factory=Prototype)
    turn: VoicePrint = field(default_factory=VoicePrint)
    boxes: int = 0
    log_ratio: float = 0.0
    sources: Array = field(default_factory=lambda: np.zeros((3, 3, 3)))
    heir: Track | None = None
    key: int = field(default_factory=count().__next__)

    @property
    def probability(self) -> float:
        """That they are there."""
        return 1 / (1 + math.exp(-self.existence))

    @property
    def is_present(self) -> bool:
        """Confirmed, and more likely there than not."""
        return self.person.id > 0 and self.existence > 0

    @property
    def last_observed(self) -> float:
        """When they were last seen or heard."""
        return self.person.last_observed

    def is_out_of_sight(self, time: float) -> bool:
        """For longer than a detector's usual misses."""
        return time - self.person.last_seen > p.OUT_OF_SIGHT_S

    def add_evidence(self, log_ratio: float) -> None:
        """For or against their being there."""
        self.existence = min(max(self.existence + log_ratio, p.LEAST_EXISTENCE), p.MOST_EXISTENCE)


@dataclass(frozen=True, eq=False)
class Birth:
    """A new track, with its (H, 8) and (H, 8, 8) hypotheses."""

    track: Track
    mean: Array
    covariance: Array


class Tracks:
    """N tracks, in the order of their rows in `state`."""

    def __init__(self, first_modes: Array) -> None:
        self._first_modes = first_modes
        self.all: list[Track] = []
        self.state = Mixture.start(np.zeros((0, STATE)), np.zeros((0, STATE, STATE)), first_modes)

    def __len__(self) -> int:
        return len(self.all)

    def __iter__(self) -> Iterator[Track]:
        return iter(self.all)

    def start(self, birth: Birth) -> None:
        """Add a track whose mode is not yet known."""
        self.add(birth.track, Mixture.start(birth.mean, birth.covariance, self._first_modes))

    def add(self, track: Track, state: Mixture) -> None:
        """Add a track with this state."""
        self.all, self.state = [*self.all, track], self.state + state

    def of(self, person: Person) -> Track | None:
        """Their track, if they have one."""
        return next((track for track in self.all if track.person is person), None)

    def state_of(self, track: Track) -> Mixture:
        """A copy of one track's state."""
        return self.state.select(self.state.owner == self.all.index(track))

    def remove(self, ended: list[Track]) -> None:
        """End these tracks. Their people keep the last state as their place."""
        if not ended:
            return
        for track in ended:
            track.person.place = self.state_of(track) if track.person.id else None
        kept = np.array([track not in ended for track in self.all])
        self.state = self.state.select(kept[self.state.owner])
        self.all = [track for track in self.all if track not in ended]

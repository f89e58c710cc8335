"""Who is known: the people who are followed, and a gallery of those who are gone."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.limits import MAX_PEOPLE
from vavit_ros.core.tracking.appearance import Appearance
from vavit_ros.core.tracking.identity import (
    YOUNG,
    is_crowded,
    log_place_ratios,
    log_return_odds,
    mistaken_identity,
    voice_of_somebody_seen,
)
from vavit_ros.core.tracking.moments import Moment
from vavit_ros.core.tracking.people import NEVER, People
from vavit_ros.core.tracking.presence import LEAST_SURE
from vavit_ros.core.tracking.speaking import Speaking

_REVIEW = 0.15  # seconds
_FOLLOWED = 30.0  # seconds after which somebody neither seen nor heard is no longer followed
_MISSING = 5.0  # the same for somebody who should have been seen
_ESTABLISHED = 12  # boxes; a track that ends with fewer was a false one
_GONE_PLACE = math.log(0.3)  # the place ratio of people in the gallery
_LATELY = 0.3  # seconds since somebody was seen in which a voice elsewhere is not theirs


class Roster:
    """Gives ids, takes people in and lets them go. `speaking` keeps its rows in step with `people`."""

    def __init__(self, first_id: int = 1) -> None:
        self.people, self.speaking, self.appearance = People.blank(), Speaking(), Appearance()
        self.next_id = first_id
        self._gallery = People.blank()
        self._last_review = NEVER

    @property
    def descriptor_length(self) -> int:
        """The length of the prototypes; 0 until a detector gives descriptors."""
        return int(self.people.appearance.shape[1])

    def expect_descriptors(self, length: int) -> None:
        """Forget all appearances: another kind of descriptor is coming."""
        self.appearance = Appearance()
        for group in (self.people, self._gallery):
            group.appearance, group.recent = np.zeros((2, len(group), length))
            group.looks = np.zeros(len(group))

    def admit(self, found: People, now: Moment, blind_axes: Array) -> None:
        """Take in one person who was just born, under the id of whoever absent they most likely are."""
        people, by_voice = self.people, not found.ever_seen[0]
        elsewhere = people.last_seen > found.born[0] - _LATELY if by_voice else people.visible
        absent = (~elsewhere).nonzero()[0]
        known = people[absent] + self._gallery
        place = np.full(len(known), _GONE_PLACE - 0.5 * math.log(max(len(self._gallery), 1)))
        place[: len(absent)] = log_place_ratios(found, people[absent], now, blind_axes)
        odds = log_return_odds(found, known, self.appearance, place, is_crowded(found, people, now.shape))
        others = np.arange(len(people))
        if odds.max(initial=0) > 0:
            best = int(odds.argmax())
            _inherit(found, known[[best]])
            others = others[people.id != found.id[0]]
            self._gallery = self._gallery[self._gallery.id != found.id[0]]
        elif len(people) < MAX_PEOPLE:
            found.id[:], self.next_id = self.next_id, self.next_id + 1
        else:
            return
        before = (people.id == found.id[0]).nonzero()[0]
        voice, stranger = (len(people), -1) if by_voice else (before[0] if len(before) else -1, len(people))
        self.speaking.rearrange(np.r_[others, voice, stranger])
        self.people = people[others] + found

    def review(self, time: float, memory: float) -> None:
        """Now and then, put mistaken ids right and let go of people who are gone."""
        if time - self._last_review >= _REVIEW:
            self._last_review = time
            self._mend()
            self._absorb_voices()
            self._retire(time, memory)

    def _mend(self) -> None:
        """If somebody in sight has of late looked like another known person, put the ids right."""
        people = self.people
        if not self.descriptor_length or not people.visible.any():
            return
        known = people + self._gallery if len(self._gallery) else people
        if (mistake := mistaken_identity(known, len(people), self.appearance)) is None:
            return
        wrong, right = mistake
        if known.looks[wrong] < YOUNG or right >= len(people):
            known.last_heard[wrong] = known.last_heard[[wrong, right]].max()
            known.last_seen[right], known.last_heard[right] = known.born[wrong], NEVER
            known.existence[right] = LEAST_SURE
        for fact in (known.id, known.appearance, known.looks, known.boxes, known.born):
            fact[[wrong, right]] = fact[[right, wrong]]
        if known.looks[right] < YOUNG:
            known.looks[right] = known.boxes[right] = 0
        self.people, self._gallery = known[: len(people)], known[len(people) :]

    def _absorb_voices(self) -> None:
        """A mere voice that comes from where somebody is in sight is theirs. The older id goes on."""
        people = self.people
        if (twins := voice_of_somebody_seen(people)) is None:
            return
        voice, face = twins
        if people.born[voice] < people.born[face]:
            people.id[face], people.born[face] = people.id[voice], people.born[voice]
        people.last_heard[face] = people.last_heard[[voice, face]].max()
        self._keep(np.arange(len(people)) != voice)

    def _keep(self, rows: Array) -> None:
        self.speaking.rearrange(np.append(rows.nonzero()[0], len(rows)))
        self.people = self.people[rows]

    def _retire(self, time: float, memory: float) -> None:
        """Death. Whoever has an appearance waits in the gallery for `memory` seconds."""
        people = self.people
        away = time - people.last_observed
        gone = (away > min(_FOLLOWED, memory)) | ((away > _MISSING) & (people.existence <= LEAST_SURE))
        established = people.boxes >= _ESTABLISHED
        gone |= (
            people.ever_seen & ~established & ((people.existence < -1) | (away > _LATELY) & ~people.visible)
        )
        if gone.any():
            self._gallery = (self._gallery + people[gone & established & (people.looks > 0)])[-MAX_PEOPLE:]
            self._keep(~gone)
        if len(self._gallery) and time - self._gallery.last_observed.min() > memory:
            self._gallery = self._gallery[time - self._gallery.last_observed <= memory]


def _inherit(found: People, known: People) -> None:
    """Give a newborn the past of the one person whom they turn out to be."""
    if not found.ever_seen[0] and known.ever_seen[0]:  # a voice tells little of elevation, nothing of size
        kept = np.ix_([1, 2, 3], [1, 2, 3])
        variances = found.covariance[0].diagonal().copy()
        found.mean[0, 1:4], found.covariance[0] = known.mean[0, 1:4], np.diag(variances)
        found.covariance[0][kept] = known.covariance[0][kept]
    looks = found.looks + known.looks
    found.appearance += (known.appearance - found.appearance) * (known.looks / np.maximum(looks, 1))[:, None]
    found.id, found.looks, found.born = known.id, looks, known.born
    found.boxes += known.boxes
    found.existence = np.maximum(found.existence, known.existence)
    found.last_seen = np.maximum(found.last_seen, known.last_seen)
    found.last_heard = np.maximum(found.last_heard, known.last_heard)

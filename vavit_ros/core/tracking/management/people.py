"""Everybody who is remembered, with or without a track, and the moves that keep each track on its person."""

from __future__ import annotations

import math

from vavit_ros.core.limits import MAX_PEOPLE
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.management.identity import (
    Wandering,
    log_cue_ratio,
    log_place_odds,
    mistaken_identity,
    true_talker,
)
from vavit_ros.core.tracking.state.appearance import Appearance
from vavit_ros.core.tracking.state.tracks import Person, Track, Tracks
from vavit_ros.core.tracking.timeline import NEVER, TimeStep


class People:
    """Gives ids. What was published is never rewritten: when two ids prove to be one, the older goes on."""

    def __init__(self, tracks: Tracks, appearance: Appearance, next_id: int) -> None:
        self.all: list[Person] = []
        self.next_id = next_id
        self._tracks, self._appearance, self._wandering = tracks, appearance, Wandering()

    def identify(self, track: Track, now: TimeStep) -> None:
        """Give a track that was just confirmed to somebody known, or else a new id."""
        new, state = track.person, self._tracks.state_of(track)
        since = new.born + p.TWIN_WITHIN_S * (not track.called)
        for person in self.all:
            other = self._tracks.of(person)
            place = self._tracks.state_of(other) if other else person.place
            if place and person.last_seen < since and not (other and other.visible):
                wandered = self._wandering.odds(now.time - person.last_observed)
                new.links[person] = log_place_odds(state, not track.called, place, wandered, now)
        self.all.append(new)
        if not self._merge(track):
            self._number(new)

    def review(self, time: float, interval: float, memory: float) -> None:
        """Act on what the last `interval` seconds showed, and forget who has been gone for `memory`."""
        self._wandering.watch(self._tracks, time, interval)
        for track in [each for each in self._tracks if each.person.id]:
            if track.person.links and track in self._tracks.all:
                self._merge(track)
            if (
                track.turn
                and track.person.voice
                and track.is_out_of_sight(time)
                and track in self._tracks.all
            ):
                self._check_voice(track, time)
        if mistake := mistaken_identity(self._tracks.all, self.all, self._appearance):
            self._exchange(*mistake)
        followed = {track.person for track in self._tracks}
        gone = sorted(
            (each for each in self.all if each not in followed), key=lambda each: -each.last_observed
        )
        for rank, person in enumerate(gone):
            if rank >= MAX_PEOPLE or not person.is_established or time - person.last_observed > memory:
                self._forget(person)

    def _merge(self, track: Track) -> bool:
        """Give the track to the older person whom its own most probably is, if there is one."""
        new, odds = track.person, {}
        for person, place_odds in list(new.links.items()):
            observed = person.last_seen if new.last_seen > NEVER else person.last_observed
            if observed > new.born + p.APART_AFTER_S:
                del new.links[person]
            else:
                odds[person] = place_odds + log_cue_ratio(track, person, self._appearance)
        if max(odds.values(), default=0) <= 0:
            return False
        known = max(odds, key=odds.__getitem__)
        if other := self._tracks.of(known):
            other.heir, track.existence = track, max(track.existence, other.existence)
            self._tracks.remove([other])
        known.absorb(new)
        track.person = known
        self._forget(new)
        return True

    def _check_voice(self, track: Track, time: float) -> None:
        """A known voice from another's place moves its person there, and a new voice is somebody new.

        The track goes on with the talker. Its former person may stand there too, and keeps a copy.
        """
        tracks, silent, talker = (
            self._tracks,
            track.person,
            true_talker(track, self.all, time, self._wandering),
        )
        if talker is silent:
            return
        if talker is None:
            talker = Person(
                time,
                observed=track.turn.seconds,
                links=dict.fromkeys(self.all, math.log(self._wandering.odds())),
            )
            self.all.append(talker)
            self._number(talker)
        elif other := tracks.of(talker):
            tracks.remove([other])
        tracks.add(
            Track(silent, p.CONFIRMED_EXISTENCE, track.still_since),
            tracks.state_of(track),
        )
        silent.last_heard, talker.last_heard = time - track.turn.seconds - p.APART_AFTER_S, time
        track.person = talker

    def _exchange(self, track: Track, person: Person) -> None:
        """`track` is `person`'s. If they were observed of late, their track and this one had crossed."""
        other, displaced = self._tracks.of(person), track.person
        crossed = displaced.last_observed - person.last_observed < p.CROSSED_WITHIN_S
        displaced.last_seen, person.last_seen = person.last_seen, displaced.last_seen
        displaced.place, track.person = person.place, person
        if other:
            other.person = displaced
            self._tracks.remove([] if crossed else [other])

    def _number(self, person: Person) -> None:
        person.id, self.next_id = self.next_id, self.next_id + 1

    def _forget(self, person: Person) -> None:
        self.all.remove(person)
        for other in self.all:
            other.links.pop(person, None)

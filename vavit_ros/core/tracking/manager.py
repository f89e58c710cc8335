"""The track manager: confirms and ends tracks, and keeps each on the right person."""

from __future__ import annotations

import math
from collections.abc import Callable

from vavit_ros.core.limits import MAX_PEOPLE
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking import projection
from vavit_ros.core.tracking.appearance import Appearance
from vavit_ros.core.tracking.identity import log_cue_ratio, log_place_odds, mistaken_identity, true_talker
from vavit_ros.core.tracking.mixture import PLACE
from vavit_ros.core.tracking.timeline import NEVER, Pose, TimeStep
from vavit_ros.core.tracking.tracks import Birth, Person, Track, Tracks


def exists(track: Track) -> bool:
    """The usual test for confirmation."""
    return track.existence > 0


class TrackManager:
    """Holds the tracks, and everybody who is remembered, with or without one.

    is_convincing: whether a tentative track is confirmed.
    """

    def __init__(
        self, tracks: Tracks, appearance: Appearance, is_convincing: Callable[[Track], bool], next_id: int
    ) -> None:
        self.tracks, self.next_id = tracks, next_id
        self.people: list[Person] = []
        self._appearance, self._is_convincing = appearance, is_convincing
        self._last_review = NEVER

    def carry(self, motion: Pose) -> None:
        """Move every place rigidly."""
        for state in (self.tracks.state, *(person.place for person in self.people if person.place)):
            state.carry(motion)

    def admit(self, births: list[Birth], now: TimeStep) -> None:
        """Start tracks, and confirm those that are now convincing."""
        for birth in births[: MAX_PEOPLE - len(self.tracks)]:
            self.tracks.start(birth)
        for track in self.tracks.all:
            if not track.person.id and self._is_convincing(track):
                self._confirm(track, now)

    def review(self, now: TimeStep, memory: float) -> None:
        """Now and then: merge people who prove to be one, put ids right, end tracks and forget people."""
        self.tracks.remove([t for t in self.tracks if not t.person.id and _is_clutter(t, now.time)])
        interval = now.time - self._last_review
        if interval < p.REVIEW_S:
            return
        self._last_review = now.time
        for track in self.tracks.all:
            if track.person.links and track in self.tracks.all:
                self._merge(track)
            if track.turn and track.person.voice and not track.visible and track in self.tracks.all:
                self._check_voice(track, now.time)
        if mistake := mistaken_identity(self.tracks.all, self.people, self._appearance):
            self.exchange(*mistake)
        self._end_tracks(now, min(interval, p.LONGEST_INTERVAL_S), memory)
        followed = {track.person for track in self.tracks}
        gone = [each for each in self.people if each not in followed]
        gone.sort(key=lambda person: -person.last_observed)
        for person in gone[MAX_PEOPLE:] + [
            q for q in gone[:MAX_PEOPLE] if now.time - q.last_observed > memory * q.is_established
        ]:
            self._forget(person)

    def exchange(self, track: Track, person: Person) -> None:
        """`track` is `person`'s. If they were observed of late, their track and this one had crossed."""
        other, displaced = self._track_of(person), track.person
        crossed = displaced.last_observed - person.last_observed < p.CROSSED_WITHIN_S
        displaced.last_seen, person.last_seen = person.last_seen, displaced.last_seen
        displaced.place, person.place, track.person = person.place, None, person
        if other:
            other.person = displaced
            self.tracks.remove([] if crossed else [other])

    def _check_voice(self, track: Track, time: float) -> None:
        """A known voice from another's place moves its person there, and a new voice is somebody new.

        The track goes on with the talker. Its former person may stand there too, and keeps a copy.
        """
        silent, talker = track.person, true_talker(track, self.people, time)
        if talker is silent:
            return
        if talker is None:
            links = dict.fromkeys(self.people, math.log(p.WANDERED_ODDS))
            talker = Person(time, self.next_id, observed=track.turn.seconds, links=links)
            self.people.append(talker)
            self.next_id += 1
        elif other := self._track_of(talker):
            self.tracks.remove([other])
        self.tracks.add(Track(silent, p.CONFIRMED_EXISTENCE, track.still_since), self.tracks.state_of(track))
        silent.last_heard = time - track.turn.seconds - p.APART_AFTER_S
        talker.place, talker.last_heard, track.person = None, time, talker

    def _confirm(self, track: Track, now: TimeStep) -> None:
        new, state = track.person, self.tracks.state_of(track)
        for person in self.people:
            other = self._track_of(person)
            place = self.tracks.state_of(other) if other else person.place
            if (
                place
                and person.last_seen < new.born + p.TWIN_WITHIN_S * (not track.called)
                and not (other and other.visible)
            ):
                odds = log_place_odds(state, not track.called, place, now.time - person.last_observed, now)
                new.links[person] = odds
        track.existence = max(track.existence, p.CONFIRMED_EXISTENCE)
        self.people.append(new)
        self._merge(track)
        if not track.person.id:
            track.person.id, self.next_id = self.next_id, self.next_id + 1

    def _merge(self, track: Track) -> None:
        """Give the track to the older person whom its own most probably is. The older id goes on."""
        new, odds = track.person, {}
        for person, place_odds in list(new.links.items()):
            observed = person.last_seen if new.last_seen > NEVER else person.last_observed
            if observed > new.born + p.APART_AFTER_S:
                del new.links[person]
            else:
                odds[person] = place_odds + log_cue_ratio(track, person, self._appearance)
        if not odds or max(odds.values()) <= 0:
            return
        known = max(odds, key=odds.__getitem__)
        if other := self._track_of(known):
            other.heir, track.existence = track, max(track.existence, other.existence)
            self.tracks.remove([other])
        if track.called and known.last_seen > NEVER:
            self._inherit_place(track, known)
        if new.appearance.mean is not None:
            known.appearance.add(new.appearance.mean, new.appearance.seconds, p.PROTOTYPE_S)
        known.last_seen, known.last_heard = (
            max(known.last_seen, new.last_seen),
            max(known.last_heard, new.last_heard),
        )
        known.observed += new.observed
        known.voice, known.place, track.person = known.voice.merged(new.voice), None, known
        self._forget(new)

    def _inherit_place(self, track: Track, known: Person) -> None:
        """A voice tells nothing of height or size, which the person keeps."""
        state, rows = self.tracks.state, self.tracks.state.owner == self.tracks.all.index(track)
        if known.place is not None:
            state.mean[rows, :, 2] = (known.place.weight * known.place.mean[..., 2]).sum()
            state.covariance[rows, :, 2, :] = state.covariance[rows, :, :, 2] = 0
            state.covariance[rows, :, 2, 2] = p.KEPT_HEIGHT_M**2

    def _end_tracks(self, now: TimeStep, interval: float, memory: float) -> None:
        """People leave at a steady rate. A track ends when they have, or when it says nothing of where."""
        state, ended = self.tracks.state, []
        if not len(self.tracks):
            return
        mean, covariance = state.peaks(now.pose.position, p.PEAK_WIDTH_RAD)
        jacobian = projection.spherical(mean, now.pose)[1][:, :1]
        variances = projection.variances(jacobian, covariance[:, PLACE, PLACE])[state.heaviest(), 0]
        for track, variance in zip(self.tracks, variances.tolist(), strict=True):
            stayed, away = track.probability * math.exp(-interval / p.STAY_S), now.time - track.last_observed
            track.add_evidence(math.log(stayed / (1 - stayed)) - track.existence)
            lost = track.existence <= p.LEAST_EXISTENCE or variance > p.DIFFUSE_RAD**2
            if away > memory or ((lost or not track.person.is_established) and away > p.LOST_AFTER_S):
                ended.append(track)
        self.tracks.remove(ended)
        state = self.tracks.state
        if len(state.owner) > len(self.tracks):
            self.tracks.state = state.select(state.weight.sum(1) > p.PRUNED_WEIGHT)

    def _track_of(self, person: Person) -> Track | None:
        return next((track for track in self.tracks if track.person is person), None)

    def _forget(self, person: Person) -> None:
        self.people.remove(person)
        for other in self.people:
            other.links.pop(person, None)


def _is_clutter(track: Track, time: float) -> bool:
    return track.existence <= p.LEAST_EXISTENCE or time - track.last_observed > p.TENTATIVE_FOR_S

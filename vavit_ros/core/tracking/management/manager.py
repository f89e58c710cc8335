"""The track manager: starts, confirms and ends tracks."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

from vavit_ros.core.limits import MAX_PEOPLE
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.management.people import People
from vavit_ros.core.tracking.state import projection
from vavit_ros.core.tracking.state.mixture import PLACE
from vavit_ros.core.tracking.state.tracks import Birth, Track, Tracks
from vavit_ros.core.tracking.timeline import NEVER, Pose, TimeStep


def exists(track: Track) -> bool:
    """The usual test for confirmation."""
    return track.existence > 0


class TrackManager:
    """`is_convincing` says whether a tentative track is confirmed."""

    def __init__(self, tracks: Tracks, people: People, is_convincing: Callable[[Track], bool]) -> None:
        self.tracks, self.people, self._is_convincing = tracks, people, is_convincing
        self._last_review = NEVER

    def carry(self, motion: Pose) -> None:
        """Move every place rigidly."""
        for state in (self.tracks.state, *(person.place for person in self.people.all if person.place)):
            state.carry(motion)

    def admit(self, births: list[Birth], now: TimeStep) -> None:
        """Start tracks, and confirm those that are now convincing."""
        for birth in births[: max(MAX_PEOPLE - len(self.tracks), 0)]:
            self.tracks.start(birth)
        for track in self.tracks.all:
            if not track.person.id and self._is_convincing(track):
                track.existence = max(track.existence, p.CONFIRMED_EXISTENCE)
                self.people.identify(track, now)

    def review(self, now: TimeStep, memory: float) -> None:
        """End tentative tracks that were clutter. Now and then, end others too and put ids right."""
        self.tracks.remove([t for t in self.tracks if not t.person.id and _is_clutter(t, now.time)])
        interval = min(now.time - self._last_review, p.LONGEST_INTERVAL_S)
        if interval >= p.REVIEW_S:
            self._last_review = now.time
            self._end_tracks(now, interval, memory)
            self.people.review(now.time, interval, memory)

    def _end_tracks(self, now: TimeStep, interval: float, memory: float) -> None:
        """People leave at a steady rate. A track ends when they have, or when it says nothing of where."""
        ended, diffuse = [], cache(lambda: self._are_diffuse(now))
        for row, track in enumerate(self.tracks):
            stayed, away = track.probability * math.exp(-interval / p.STAY_S), now.time - track.last_observed
            track.add_evidence(math.log(stayed / (1 - stayed)) - track.existence)
            doubtful = track.existence <= p.LEAST_EXISTENCE or not track.person.is_established
            if away > memory or (away > p.LOST_AFTER_S and (doubtful or diffuse()[row])):
                ended.append(track)
        self.tracks.remove(ended)
        state = self.tracks.state
        if len(state.owner) > len(self.tracks) and not (kept := state.weight.sum(1) > p.PRUNED_WEIGHT).all():
            self.tracks.state = state.select(kept)

    def _are_diffuse(self, now: TimeStep) -> list[bool]:
        mean, covariance = self.tracks.state.peaks(now.pose.position)
        variances = projection.variances(projection.spherical(mean, now.pose)[1], covariance[:, PLACE, PLACE])
        return list(variances[self.tracks.state.heaviest(), projection.AZIMUTH] > p.DIFFUSE_RAD**2)


def _is_clutter(track: Track, time: float) -> bool:
    return track.existence <= p.LEAST_EXISTENCE or time - track.last_observed > p.TENTATIVE_FOR_S

"""Whether two people are one: by their places, their looks and their voices."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.state.appearance import Appearance
from vavit_ros.core.tracking.state.mixture import PLACE, VELOCITY, Mixture
from vavit_ros.core.tracking.state.tracks import Person, Track, Tracks
from vavit_ros.core.tracking.timeline import TimeStep

_SPACE = np.eye(3)


class Wandering:
    """How freely people move about in this room, by how much walking was observed of late.

    Round a table, a voice from a new place is somebody new unless it is very like a known one.
    """

    def __init__(self) -> None:
        self._walked = 0.0

    def watch(self, tracks: Tracks, time: float, interval: float) -> None:
        """Take `interval` seconds in which the tracks moved as they do now."""
        state = tracks.state
        speeds = np.linalg.norm(state.total((state.weight[:, None] @ state.mean)[:, 0, VELOCITY]), axis=1)
        walkers = [
            track for track, speed in zip(tracks, speeds.tolist(), strict=True) if speed > p.WALKING_M_S
        ]
        walks = any(
            each.person.is_established and time - each.last_observed < p.OBSERVED_FOR_S for each in walkers
        )
        self._walked = self._walked * math.exp(-interval / p.SETTLING_S) + interval * walks

    def odds(self, away: float = math.inf) -> float:
        """Of somebody who was `away` for so many seconds turning up in any one place, against a newcomer."""
        settled, restless = p.WANDERED_ODDS
        odds = settled + (restless - settled) * min(self._walked / p.RESTLESS_S, 1)
        return odds * -math.expm1(-away / p.WANDERING_S) + p.LEAST_WEIGHT


def log_place_odds(new: Mixture, seen: bool, known: Mixture, wandered: float, now: TimeStep) -> float:
    """That a track which was just `seen`, or heard, is of somebody known rather than of a newcomer.

    Newcomers turn up evenly in direction and log range. The known one may have `wandered` anywhere too.
    """
    points = new.mean[..., PLACE].reshape(-1, 1, 3)
    residuals = points - known.mean[..., PLACE].reshape(-1, 3)
    spread = new.covariance[..., PLACE, PLACE].reshape(-1, 1, 3, 3) + known.covariance[
        ..., PLACE, PLACE
    ].reshape(-1, 3, 3)
    offsets = points[:, 0] - now.pose.position
    ranges = np.linalg.norm(offsets, axis=1) + p.NEAREST_M
    slack = (p.EMERGING_M**2 + (p.PLACE_SLACK_RAD * ranges) ** 2)[:, None, None] * _SPACE
    spread = spread + (slack + p.EMERGING_RANGE**2 * offsets[:, :, None] * offsets[:, None])[:, None]
    lengths = (np.linalg.solve(spread, residuals[..., None])[..., 0] * residuals).sum(-1)
    density = (1 + lengths / p.PLACE_TAILS) ** (-(p.PLACE_TAILS + 3) / 2) / np.sqrt(
        np.linalg.det(math.tau * spread)
    )
    volume = p.SEEN_NEWCOMER_VOLUME if seen else p.HEARD_NEWCOMER_VOLUME
    ratio = float((new.weight.ravel() * ranges**3) @ density @ known.weight.ravel()) * volume
    return math.log(ratio + wandered)


def log_cue_ratio(track: Track, other: Person, appearance: Appearance) -> float:
    """What looks and voice say for a track's person and another being one."""
    likeness = appearance.likeness(appearance.stack([track.person.appearance]), [other.appearance])
    voice = track.person.voice.merged(track.turn).log_ratio(other.voice)
    return p.LOOKS_WORTH * float(appearance.log_ratios(likeness)[0, 0]) + voice


def true_talker(track: Track, people: list[Person], time: float, wandering: Wandering) -> Person | None:
    """Whose voice comes from a track out of sight: its own person's, another's, or None for a new one."""
    own = track.person
    heard_enough = min(track.turn.seconds, own.voice.seconds) >= p.NEW_VOICE_S
    odds: dict[Person | None, float] = {None: p.NEW_VOICE_LOG_ODDS} if heard_enough else {}
    for person in (each for each in people if each is own or each.voice.seconds >= p.PRINT_EVERY_S):
        away = max(time - track.turn.seconds - person.last_observed, 0)
        prior = p.STAYED_LOG_ODDS if person is own else math.log(wandering.odds(away))
        odds[person] = prior + person.voice.log_ratio(track.turn)
    return max(odds, key=odds.__getitem__)


def mistaken_identity(
    tracks: list[Track], people: list[Person], appearance: Appearance
) -> tuple[Track, Person] | None:
    """A track in sight that has of late looked like another person than its own, and that person.

    If that person is in sight too, their track must gain by the exchange as well.
    """
    shown = [track for track in tracks if track.visible and track.person.appearance.seconds > p.KNOWN_LOOKS_S]
    known = [person for person in people if person.appearance.seconds > p.KNOWN_LOOKS_S]
    if not shown or len(known) < 2:
        return None
    recent = appearance.stack([track.recent for track in shown])
    fits = appearance.log_ratios(appearance.likeness(recent, [person.appearance for person in known]))
    own = [known.index(track.person) for track in shown]
    gains = fits - fits[range(len(shown)), own][:, None]
    for row, column in np.argwhere((gains > p.MISTAKEN_LOG_RATIO) & (fits > 0)).tolist():
        if column not in own or gains[own.index(column), own[row]] > 0:
            return shown[row], known[column]
    return None

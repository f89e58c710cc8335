"""Which people are told to users, and with what confidence."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.settings.tracker import TrackerSettings
from vavit_ros.core.speakers import Speaker
from vavit_ros.core.tracking.ears import Ears
from vavit_ros.core.tracking.mirrors import mirror_covariance
from vavit_ros.core.tracking.moments import Moment
from vavit_ros.core.tracking.output import geometry
from vavit_ros.core.tracking.people import AZIMUTH, HEIGHT, NEVER, People

_VOICE_LASTS = 4.0  # seconds for which somebody who was only heard is listed after their voice
_HEARING_BIAS = np.radians(1.5)  # an error that is the same in every block, so no filter removes it
_SIGHT_BIAS = np.diag([0.018, 0.027, 0, 0, 0, 0]) ** 2  # the same of a detector, in heights of its box
_BY_EAR = 0.5  # seconds from the last sighting to the last voice, from which hearing alone leads
_EYE = np.eye(2)


def list_speakers(
    people: People, speaking: Array, now: Moment, ears: Ears, settings: TrackerSettings
) -> tuple[Speaker, ...]:
    """Those who are probably there, by rising id."""
    widest = math.radians(settings.max_uncertainty) ** 2
    facts = people.id, people.existence, people.visible, speaking, people.last_seen, people.last_heard
    columns = [fact.tolist() for fact in (*facts, people.covariance[:, AZIMUTH, AZIMUTH])]
    shapes = geometry(people.mean, _honest_covariance(people, ears, now), people.precisions, now)
    speakers = []
    for number, existence, visible, voice, seen, heard, variance, fields in zip(
        *columns, shapes, strict=True
    ):
        located = variance < widest if seen > NEVER else now.time - heard < _VOICE_LASTS
        if existence <= 0 or not (located or visible or heard == now.time):
            continue
        if seen == NEVER:
            fields["position"] = fields["position_covariance"] = None
        confidence, talks = 1 / (1 + math.exp(-existence)), voice >= settings.speaking_threshold
        times = [None if time == NEVER else time for time in (seen, heard)]
        speakers.append(Speaker(number, confidence, visible, talks, voice, times[0], times[1], **fields))
    return tuple(sorted(speakers, key=lambda speaker: speaker.id))


def _honest_covariance(people: People, ears: Ears, now: Moment) -> Array:
    """Γ, and what the filter does not know: each sense's bias, and the mirror images of a mere voice."""
    covariance = people.covariance + np.exp(2 * people.mean[:, HEIGHT, None, None]) * _SIGHT_BIAS
    for row in (people.last_heard > people.last_seen + _BY_EAR).nonzero()[0].tolist():
        covariance[row, :2, :2] += _HEARING_BIAS**2 * _EYE
        if people.last_seen[row] == NEVER:
            covariance[row, :2, :2] += mirror_covariance(people.mean[row, None, :2], ears.blind_axes(now))[0]
    return covariance

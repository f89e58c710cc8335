"""Which people are told to users, and with what confidence."""

from __future__ import annotations

import numpy as np

from vavit_ros.arrays import Array
from vavit_ros.settings.tracker import TrackerSettings
from vavit_ros.speakers import Speaker
from vavit_ros.tracking.ears import Ears
from vavit_ros.tracking.mirrors import mirror_covariance
from vavit_ros.tracking.moments import Moment
from vavit_ros.tracking.output import BodyState, directions, flat, image_states, positions
from vavit_ros.tracking.people import AZIMUTH, NEVER, People

_VOICE_LASTS = 4.0  # seconds for which somebody who was only heard is listed after their voice
_HEARING_BIAS = np.radians(1.5)  # an error that is the same in every block, so no filter removes it
_EYE = np.eye(2)


def list_speakers(
    people: People, speaking: Array, now: Moment, ears: Ears, settings: TrackerSettings
) -> tuple[Speaker, ...]:
    """Those who are probably there, by rising id."""
    located = people.covariance[:, AZIMUTH, AZIMUTH] < np.radians(settings.max_uncertainty) ** 2
    located = np.where(people.ever_seen, located, now.time - people.last_heard < _VOICE_LASTS)
    rows = ((people.existence > 0) & (located | people.visible | (people.last_heard == now.time))).nonzero()[
        0
    ]
    if not len(rows):
        return ()
    rows = rows[people.id[rows].argsort()]
    state = BodyState.of(people.mean[rows], _honest_covariance(people, ears, now)[rows], now.orientation)
    angles, spreads = directions(state)
    points, volumes = positions(state, now.shape)
    images = (
        image_states(state, now.camera, now.spin, people.precisions[rows]) if now.camera else [()] * len(rows)
    )
    facts = (people.id, people.probability, people.visible, speaking, people.last_seen, people.last_heard)
    columns = (
        *(fact[rows].tolist() for fact in facts),
        *map(flat, (angles, spreads, points, volumes)),
        images,
    )
    return tuple(
        Speaker(
            number,
            confidence,
            visible,
            voice >= settings.speaking_threshold,
            voice,
            None if seen == NEVER else seen,
            None if heard == NEVER else heard,
            angle[0],
            angle[1],
            spread,
            *(image or (None,) * 5),
            *((None, None) if seen == NEVER else (point, volume)),
        )
        for number, confidence, visible, voice, seen, heard, angle, spread, point, volume, image in zip(
            *columns, strict=True
        )
    )


def _honest_covariance(people: People, ears: Ears, now: Moment) -> Array:
    """Γ, and what the filter does not know: hearing's bias, and the mirror images of a mere voice."""
    by_ear = people.last_heard > people.last_seen + 0.5
    if not by_ear.any():
        return people.covariance
    covariance = people.covariance.copy()
    covariance[by_ear, :2, :2] += _HEARING_BIAS**2 * _EYE
    unseen = ~people.ever_seen
    if unseen.any():
        covariance[unseen, :2, :2] += mirror_covariance(people.mean[unseen, :2], ears.blind_axes(now))
    return covariance

"""The camera as the tracker uses it: from a look to assignments, and what is learned from them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vavit_ros.core.tracking.birth import Nursery, spurious
from vavit_ros.core.tracking.equations import Mended
from vavit_ros.core.tracking.moments import Moment
from vavit_ros.core.tracking.people import NEVER, People
from vavit_ros.core.tracking.presence import miss
from vavit_ros.core.tracking.roster import Roster
from vavit_ros.core.tracking.sight import DetectorError, Seen, log_clutter
from vavit_ros.core.tracking.sightings import Sightings, to_sightings
from vavit_ros.core.tracking.vem import Posterior

_SURE = 0.8  # α from which a box teaches appearance and the detector's error
_LOOK_LASTS = 1.0  # seconds for which people stay visible when the detector says no more


class Eyes:
    """Looks through the camera. `skipped_boxes` counts those that were of no use."""

    def __init__(self, equations: Mended) -> None:
        self.skipped_boxes = 0
        self._equations = equations
        self.reset()

    def reset(self) -> None:
        """Forget the boxes so far."""
        self._last_look = NEVER
        self._error, self._nursery = DetectorError(), Nursery()

    def look(self, now: Moment, roster: Roster) -> Seen | None:
        """The first E-Z step for sight; None if the detector did not look."""
        people = roster.people
        if now.look is None or now.camera is None:
            people.visible &= now.time - self._last_look < _LOOK_LASTS
            return None
        sightings = self._fit_descriptors(to_sightings(now.look, now.camera, now.orientation), roster)
        self.skipped_boxes += len(now.look.boxes) - len(sightings)
        residuals, errors = sightings.residuals(people.mean), self._error.variances(sightings, now.shape)
        rest = roster.appearance.log_ratios(sightings.descriptors, people.appearance)
        rest -= log_clutter(sightings.scores)[:, None]
        return Seen(
            sightings, self._equations.assign(people, residuals, errors, rest, now.time), residuals, errors
        )

    def conclude(self, now: Moment, seen: Seen, posterior: Posterior, roster: Roster) -> None:
        """Mark whom the look found and whom it missed, and learn from the boxes that surely show somebody."""
        people = roster.people
        people.visible = posterior.weights.sum(0) > 0
        people.last_seen[people.visible] = now.time
        people.boxes += people.visible
        if not people.visible.all():
            miss(people, now, now.time - self._last_look)
        self._last_look = now.time
        sure = posterior.weights > _SURE
        if sure.any():
            variances = posterior.covariance.diagonal(0, 1, 2)[:, :4]
            squares = (seen.residuals - posterior.shift[:, :4]) ** 2 + variances
            self._error.learn((squares / seen.errors[:, None])[sure])
            roster.appearance.learn(people, sure, seen.sightings.descriptors)

    def newcomers(self, now: Moment, seen: Seen, posterior: Posterior, people: People) -> list[People]:
        """Whom the boxes of nobody's now give birth to."""
        rows = (posterior.weights.sum(1) < 0.5).nonzero()[0]
        if len(rows):
            rows = rows[~spurious(seen.sightings.boxes[rows], people.mean[people.visible], now.shape)]
        if not len(rows) and not self._nursery:
            return []
        born = self._nursery.look(seen.sightings[rows], seen.errors[rows], now.time, now.shape)
        return [sequence.person() for sequence in born]

    def _fit_descriptors(self, sightings: Sightings, roster: Roster) -> Sightings:
        if sightings.descriptors.shape[1] == roster.descriptor_length:
            return sightings
        if not sightings.descriptors.any():
            return replace(sightings, descriptors=np.zeros((len(sightings), roster.descriptor_length)))
        roster.expect_descriptors(sightings.descriptors.shape[1])
        self._nursery = Nursery()
        return sightings

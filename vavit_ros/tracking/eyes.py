"""The camera as the tracker uses it: from a look to assignments, and what is learned from them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vavit_ros.arrays import Array
from vavit_ros.observations import Heads
from vavit_ros.rig.camera import Camera
from vavit_ros.rig.rotations import wrap
from vavit_ros.tracking.birth import Nursery
from vavit_ros.tracking.people import NEVER, People
from vavit_ros.tracking.presence import View, miss
from vavit_ros.tracking.roster import Roster
from vavit_ros.tracking.shapes import SHAPES
from vavit_ros.tracking.sight import DetectorError, assign, log_clutter, log_predictive
from vavit_ros.tracking.sightings import Sightings, to_sightings
from vavit_ros.tracking.vem import Posterior, Seen

_FOUND_AGAIN = 1.5  # log odds that somebody who was just found is found again
_FOUND_AFTER_MISS = -1.5  # misses come in runs
_SURE = 0.8  # α from which a box teaches appearance and the detector's error
_CROWDED = 0.4  # of a box's size: this near to somebody found, it is their second box


class Eyes:
    """Looks through one camera."""

    def __init__(self, camera: Camera) -> None:
        self.camera, self.shape = camera, SHAPES[camera.boxes]
        self.last_look = NEVER
        self._view = View.of(camera)
        self._error = DetectorError(self.shape)
        self._nursery = Nursery()

    def sightings(self, heads: Heads, orientation: Array, roster: Roster) -> Sightings:
        """The usable boxes, with descriptors of the length that the roster knows."""
        sightings = to_sightings(heads, self.camera, orientation)
        if sightings.descriptors.shape[1] == roster.descriptor_length:
            return sightings
        if not sightings.descriptors.any():
            return replace(sightings, descriptors=np.zeros((len(sightings), roster.descriptor_length)))
        roster.expect_descriptors(sightings.descriptors.shape[1])
        self._nursery = Nursery()
        return sightings

    def assign(self, sightings: Sightings, roster: Roster) -> Seen:
        """The first E-Z step, from the predictive likelihood and appearance."""
        people = roster.people
        residuals, errors = sightings.residuals(people.mean), self._error.variances(sightings)
        expected = np.where(people.visible, _FOUND_AGAIN, _FOUND_AFTER_MISS) + np.log(people.probability)
        odds = log_predictive(residuals, errors, people.covariance) - log_clutter(sightings.scores)[:, None]
        odds += roster.appearance.log_ratios(sightings.descriptors, people.appearance)
        return Seen(assign(odds + np.where(people.ever_seen, expected, -np.inf)), residuals, errors)

    def learn(self, sightings: Sightings, seen: Seen, posterior: Posterior, roster: Roster) -> None:
        """Learn appearances and the detector's error from the boxes that surely show somebody."""
        boxes, rows = (posterior.weights > _SURE).nonzero()
        if len(rows):
            residuals = seen.residuals[boxes, rows] - posterior.shift[rows, :4]
            self._error.learn(
                sightings.scale[boxes], residuals, posterior.covariance.diagonal(0, 1, 2)[rows, :4]
            )
            roster.appearance.learn(roster.people, rows, sightings.descriptors[boxes])

    def note_misses(self, people: People, weights: Array, orientation: Array, time: float) -> None:
        """Mark whom the look found, and draw the conclusions for the others."""
        people.visible = weights.any(0)
        people.last_seen[people.visible] = time
        people.boxes += people.visible
        miss(people, self._view, orientation, max(time - self.last_look, 0))
        self.last_look = time

    def newcomers(self, sightings: Sightings, weights: Array, people: People, time: float) -> list[People]:
        """Those whom the boxes of nobody's now give birth to."""
        spare = sightings[(weights.sum(1) < 0.5).nonzero()[0]]
        if len(spare):
            apart = np.abs(wrap(spare.boxes[:, None] - people.mean[people.visible, :4]))
            apart[..., :2] /= np.exp(spare.boxes[:, None, 2:])
            spare = spare[(apart.max(2) > _CROWDED).all(1)]
        return [
            each.person()
            for each in self._nursery.look(spare, self._error.variances(spare), time, self.shape)
        ]

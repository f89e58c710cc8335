"""Whether people are still there: what a look that misses somebody says, and death."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vavit_ros.arrays import Array
from vavit_ros.rig.camera import Camera
from vavit_ros.rig.rotations import to_angles, to_vectors, wrap
from vavit_ros.tracking.people import AZIMUTH, ELEVATION, HEIGHT, WIDTH, People

SUREST, LEAST_SURE = 5.0, -4.0  # log odds
_SEEN, _HEARD = 0.7, 0.3  # log odds for one box, and for one block of speech
_NOTICING, _NOTICING_HIDDEN = 3.0, 1.0  # log odds a second against somebody in view who is not found
_LONGEST_LOOK = 0.5  # seconds that one look can stand for
_PUSH = 1.0
_COVER = 0.7  # of the sum of two widths: closer than that, the nearer hides the farther


@dataclass(frozen=True)
class View:
    """A camera's edges: the azimuths of its right and left, and the slopes of its bottom and top."""

    right: float
    left: float
    bottom: float
    top: float

    @classmethod
    @lru_cache(maxsize=4)
    def of(cls, camera: Camera) -> View:
        """Measured through the middle of each edge."""
        x, y = camera.width, camera.height
        rays = camera.to_rays(np.array([[x, y / 2], [0, y / 2], [x / 2, y], [x / 2, 0]]))
        return cls(math.atan(rays[0, 1]), math.atan(rays[1, 1]), float(rays[2, 2]), float(rays[3, 2]))


def confirm(people: People, seen: Array, heard: Array) -> None:
    """Raise the existence of people by their (N,) shares of a box and of a block of speech."""
    people.existence = np.minimum(people.existence + _SEEN * seen + _HEARD * heard, SUREST)


def miss(people: People, view: View, orientation: Array, interval: float) -> None:
    """Those whom a look did not find are less likely to be in view: they are gone, or beyond an edge."""
    missed = (~people.visible).nonzero()[0]
    angles = to_angles(to_vectors(people.mean[missed, :2]) @ orientation).tolist()
    rates = np.where(_hidden(people, missed), _NOTICING_HIDDEN, _NOTICING).tolist()
    for person, (azimuth, elevation), rate in zip(missed.tolist(), angles, rates, strict=True):
        covariance = people.covariance[person]
        across, up = math.sqrt(covariance[AZIMUTH, AZIMUTH]), math.sqrt(covariance[ELEVATION, ELEVATION])
        low, high = (math.atan(slope * math.cos(azimuth)) for slope in (view.bottom, view.top))
        level = _normal_moments((low - elevation) / up, (high - elevation) / up)[0]
        inside, first, second = _normal_moments(
            (view.right - azimuth) / across, (view.left - azimuth) / across
        )
        found = -math.expm1(-rate * min(interval, _LONGEST_LOOK)) * level
        kept = 1 - found * inside
        shift = -found * first / kept
        variance = (1 - found * second) / kept - shift**2
        gain = covariance[AZIMUTH] / across
        people.mean[person] += gain * (shift * _PUSH)
        covariance += np.outer(gain, gain * (variance - 1))
        people.existence[person] = max(people.existence[person] + math.log(kept), LEAST_SURE)


def _hidden(people: People, missed: Array) -> Array:
    """Which of these stand behind somebody who was found."""
    far, near = people.mean[missed, None], people.mean[people.visible]
    close = np.abs(wrap(far[..., AZIMUTH] - near[:, AZIMUTH])) < _COVER * (
        np.exp(far[..., WIDTH]) + np.exp(near[:, WIDTH])
    )
    return (close & (near[:, HEIGHT] > far[..., HEIGHT] - 0.1)).any(1)


def _normal_moments(low: float, high: float) -> tuple[float, float, float]:
    """The integrals of 1, x and x² under the standard normal density, from `low` to `high`."""
    mass = max(math.erf(high / math.sqrt(2)) - math.erf(low / math.sqrt(2)), 0) / 2
    at_low, at_high = (math.exp(-x * x / 2) / math.sqrt(2 * math.pi) for x in (low, high))
    return mass, at_low - at_high, mass + low * at_low - high * at_high

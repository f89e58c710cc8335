"""Whether people are still there: what a look that misses somebody says, and death."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.rotations import to_angles, to_vectors
from vavit_ros.core.tracking.moments import Moment
from vavit_ros.core.tracking.people import AZIMUTH, ELEVATION, HEIGHT, WIDTH, People

SUREST, LEAST_SURE = 5.0, -4.0  # log odds
_SEEN, _HEARD = 0.7, 0.3  # log odds for one box, and for one block of speech
_NOTICING = 8.0  # log odds a second against somebody in plain view who is not found
_HIDING = 0.9  # share of that which a nearer person takes away
_PEAK = 1 / math.sqrt(2 * math.pi)
_LONGEST_LOOK = 0.5  # seconds that one look can stand for
_PUSH = 0.6  # of the shift: repeated, the Gaussian would move further out than the true density
_TAIL = 0.15  # mass in view that a Gaussian keeps when it stands for a density cut off at the edge
_EDGE = 1e-3  # mass on one side of an edge that does not matter
_OVER, _NEARER = 1.5, 0.15  # heights above the nearer, and log size past theirs, that are still hidden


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


def miss(people: People, now: Moment, interval: float) -> None:
    """Those whom a look did not find are less likely to be in plain view: they are gone, hidden or outside.

    Each density is thinned where its person would have been found, and replaced by the Gaussian with
    the moments of what is left.
    """
    if now.camera is None:
        return
    view, missed = View.of(now.camera), (~people.visible).nonzero()[0]
    noticing = -math.expm1(-_NOTICING * min(interval, _LONGEST_LOOK))
    angles = to_angles(to_vectors(people.mean[missed, :2]) @ now.orientation).tolist()
    found = people.mean[people.visible, :4].tolist()
    for person, (azimuth, elevation) in zip(missed.tolist(), angles, strict=True):
        mean, covariance = people.mean[person], people.covariance[person]
        shadows = _shadows(mean.tolist(), found, now.shape.cover)
        across = _in_plain_view(
            view.right - azimuth, view.left - azimuth, shadows, covariance[AZIMUTH, AZIMUTH]
        )
        low, high = (math.atan(slope * math.cos(azimuth)) - elevation for slope in (view.bottom, view.top))
        up = _normal_moments(low, high, covariance[ELEVATION, ELEVATION])
        noticed = noticing * max(1 - _TAIL / (across[0] * up[0] + 1e-12), 0) / (1 - _TAIL)
        kept = 1 - noticed * across[0] * up[0]
        for axis, (mass, first, second), other in ((AZIMUTH, across, up[0]), (ELEVATION, up, across[0])):
            if _EDGE < mass < 1 - _EDGE:
                shift = -noticed * other * first / kept
                variance = (1 - noticed * other * second) / kept - shift**2
                gain = covariance[axis] / math.sqrt(covariance[axis, axis])
                mean += gain * (shift * _PUSH)
                covariance += gain[:, None] * gain * (variance - 1)
        people.existence[person] = max(people.existence[person] + math.log(kept), LEAST_SURE)


def _shadows(box: list[float], found: list[list[float]], cover: float) -> list[tuple[float, float]]:
    """The azimuths, from this box's own, at which somebody who was found would hide it; in rising order."""
    shadows = []
    for near in found:
        if (
            box[ELEVATION] < near[ELEVATION] + _OVER * math.exp(near[HEIGHT])
            and box[HEIGHT] < near[HEIGHT] + _NEARER
        ):
            middle = math.remainder(near[AZIMUTH] - box[AZIMUTH], math.tau)
            reach = cover * (math.exp(box[WIDTH]) + math.exp(near[WIDTH]))
            shadows.append((middle - reach, middle + reach))
    return sorted(shadows)


def _in_plain_view(
    low: float, high: float, shadows: list[tuple[float, float]], variance: float
) -> list[float]:
    """`_normal_moments` from `low` to `high`, in which the shadows count for less."""
    moments = list(_normal_moments(low, high, variance))
    for start, end in shadows:
        start, end = max(start, low), min(end, high)
        if start < end:
            hidden = _normal_moments(start, end, variance)
            moments = [whole - _HIDING * part for whole, part in zip(moments, hidden, strict=True)]
            low = end
    return moments


def _normal_moments(low: float, high: float, variance: float) -> tuple[float, float, float]:
    """The integrals of 1, x and x² under N(0, variance) from `low` to `high`, x in standard deviations."""
    low, high = low / math.sqrt(variance), max(low, high) / math.sqrt(variance)
    mass = (math.erf(high / math.sqrt(2)) - math.erf(low / math.sqrt(2))) / 2
    at_low, at_high = math.exp(-low * low / 2) * _PEAK, math.exp(-high * high / 2) * _PEAK
    return mass, at_low - at_high, mass + low * at_low - high * at_high

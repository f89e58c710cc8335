"""Birth by voice: speech that keeps coming from one direction which no track explains."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_angles, to_axes, wrap
from vavit_ros.core.shapes import MOUTH_M
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.hearing.blocks import Block
from vavit_ros.core.tracking.state.mixture import ASPECT, PLACE, SIZE, STATE, VELOCITY
from vavit_ros.core.tracking.state.tracks import Birth, Person, Track, Tracks
from vavit_ros.core.tracking.timeline import Pose, TimeStep

_TINY = np.float32(1e-6)


class BirthDensity:
    """The direction of a talker who has no track, filtered over the map's R regions.

    `centres` are their (3, R) unit vectors in the array's frame. Distances ignore the array's blind axes,
    so that a known person's mirror image starts no twin.
    """

    def __init__(self, centres: Array, array: MicrophoneArray, blind_axes: Array) -> None:
        ahead, _, up = array.rotation @ centres
        level = (np.arcsin(np.clip(up, -1, 1)) - p.TALKER_ELEVATION_RAD) / p.TALKER_ELEVATION_SPREAD_RAD
        prior = np.exp(-0.5 * level**2 + p.FAVOUR_AHEAD * ahead) + p.LEAST_TALKER_DENSITY
        self._prior = (prior / prior.sum()).astype(np.float32)
        self._acuity, self._is_flat = np.eye(3) - blind_axes.T @ blind_axes, len(blind_axes) == 1
        self._apparent = (self._acuity @ centres).astype(np.float32)
        self._lengths = (self._apparent**2).sum(0)
        self._nearest: Array = np.full(len(prior), np.inf)  # the square of each region's distance to anybody
        self.forget()

    def forget(self) -> None:
        """Start again with no evidence."""
        self._place, self._peak, self._support = self._prior, 0, 0.0

    def free(self, rays: Array) -> Array:
        """(R,) where a new talker may be: not beside any of the people along (N, 3) `rays`."""
        known = (rays @ self._acuity).astype(np.float32)
        if self._is_flat:  # how far off its plane somebody is, is a guess
            known /= np.sqrt((known * known).sum(1, keepdims=True)) + _TINY
        lengths, products = (known * known).sum(1)[:, None] + _TINY, known @ self._apparent
        shrunk = np.minimum(np.maximum(products / lengths, p.SHRUNK_DELAYS), 1)
        squares = shrunk * (shrunk * lengths - 2 * products) + self._lengths
        self._nearest = squares.min(0, initial=np.inf)
        return np.asarray((self._nearest > p.PERSONAL_SPACE_RAD**2) + _TINY)

    def predict(self, free: Array) -> Array:
        """(R,) the density for the next block, in which the new talker may be another."""
        place = (self._place + p.TALKER_FORGETTING * (self._prior - self._place)) * free
        self._place = place / place.sum()
        return self._place

    def update(self, block: Block, by_source: list[float], share: float, voice: float) -> None:
        """Take a block that came from the new talker, the last source, with probability `share`.

        Support grows only while their direction foretold the block better than anybody known and than known
        noise. So an echo, which comes with its stronger source, gives none. It holds for one direction only.
        """
        own, known = by_source[-1], max([*by_source[:-1], 1])
        share *= max(1 - block.stray / own, 0)
        self._place = self._place * (block.by_region * (share / own) + (1 - share))
        before, self._peak = self._peak, int(self._place.argmax())
        if self._support and self._is_far(before, self._peak):
            self._support = 0.0
        gained = math.log(own / max(p.RIVAL_MARGIN * known, p.NOISE_MARGIN * block.stray))
        lead = (
            min(gained, p.SUPPORT_GAINED)
            if gained > 0
            else max(min(math.log(own / known), 0), -p.SUPPORT_LOST)
        )
        self._support = max(self._support * p.SUPPORT_KEPT + voice * lead, 0)

    def _is_far(self, region: int, other: int) -> bool:
        return math.dist(self._apparent[:, region], self._apparent[:, other]) > p.TALKER_LEAP_RAD

    def fade(self, voice: float) -> None:
        """Let a block pass that has no direction."""
        self._support *= voice * p.SUPPORT_KEPT + (1 - voice) * p.SUPPORT_KEPT_IN_SILENCE

    def region(self, awaits_print: bool) -> int | None:
        """Where somebody should be started, once that is sure.

        Near somebody known it may be they who stepped aside, so it is worth waiting for a voice print.
        """
        patient = awaits_print and self._nearest[self._peak] < p.STEP_ASIDE_RAD**2
        return self._peak if self._support > (p.SUPPORT_PATIENT if patient else p.SUPPORT_NEEDED) else None


def mirror_images(ray: Array, blind_axes: Array) -> list[Array]:
    """A (3,) direction in the array's frame, and the other that it cannot be told from, if there is one."""
    return [ray, *(ray - 2 * (ray @ axis) * axis for axis in blind_axes[:1])]


def is_ignored(rays: list[Array], array: MicrophoneArray) -> bool:
    """Whether one of these directions in the array's frame is at an azimuth that the rig ignores."""
    apart = wrap(to_angles(np.array(rays))[:, :1] - np.radians(array.ignore_deg))
    return bool((abs(apart) < p.PERSONAL_SPACE_RAD).any())


def voice_birth(rays: list[Array], pose: Pose, flat: bool, now: TimeStep, tracks: Tracks) -> Birth:
    """A track with a hypothesis at each of a few ranges along these directions of the array at `pose`.

    A `flat` array hardly tells elevation, so there the head is taken to be as high as those that were seen.
    """
    angles = to_angles(np.array(rays) @ pose.rotation.T)
    angles = angles[
        (abs(wrap(angles[:, 0] - angles[0, 0])) > p.MIRROR_APART_RAD) | (np.arange(len(rays)) == 0)
    ]
    seen = np.array([track.person.last_seen > -np.inf and track.is_present for track in tracks], bool)
    heights = tracks.state.mean[tracks.state.heaviest()[seen], 0, 2]
    means, covariances = [], []
    for azimuth, elevation in angles.tolist():
        for distance in p.VOICE_RANGES_M:
            mean, spread = np.zeros(STATE), np.zeros(STATE)
            axes = to_axes(np.array([azimuth, 0.0 if flat else elevation]))
            mean[PLACE] = pose.position + distance * axes[0] - (0, 0, MOUTH_M)
            spread[PLACE] = distance * np.array([p.VOICE_RANGE_SPREAD, *p.FIRST_BEARING_ERROR_RAD])
            if flat:
                usual = pose.position[2] + p.TRUSTED_ELEVATION * distance * math.tan(
                    min(abs(elevation), p.STEEPEST_VOICE_RAD)
                )
                mean[2], spread[2] = heights.mean() if len(heights) else usual, p.HEIGHT_SPREAD_M
            spread[VELOCITY], spread[[SIZE, ASPECT]] = p.FIRST_SPEEDS_M_S, (p.SIZE_SPREAD, p.ASPECT_SPREAD)
            covariance = np.diag(spread**2)
            covariance[PLACE, PLACE] = axes.T @ covariance[PLACE, PLACE] @ axes
            means.append(mean)
            covariances.append(covariance)
    track = Track(Person(now.time, last_heard=now.time), p.CONFIRMED_EXISTENCE, now.time, called=True)
    return Birth(track, np.array(means), np.array(covariances))

"""From the tracks to what users get: directions, metres and pixels in the rig's body frame."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.rotations import wrap
from vavit_ros.core.settings.tracker import TrackerSettings
from vavit_ros.core.speakers import Speaker
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking import projection
from vavit_ros.core.tracking.image_state import image_fields
from vavit_ros.core.tracking.mixture import PLACE
from vavit_ros.core.tracking.projection import AZIMUTH, LOG_RANGE
from vavit_ros.core.tracking.timeline import NEVER, TimeStep
from vavit_ros.core.tracking.tracks import Track, Tracks


def list_speakers(tracks: Tracks, now: TimeStep, lasting_error: float, settings: TrackerSettings) -> tuple[Speaker, ...]:
    """Those who are probably there, and in a known direction, by rising id."""
    present = [row for row, track in enumerate(tracks) if track.is_present]
    if not present:
        return ()
    state, chosen = tracks.state, [tracks.all[row] for row in present]
    mean, covariance = state.peaks(now.pose.position)
    angles, jacobian = projection.spherical(mean, now.pose)
    spread = jacobian @ covariance[:, PLACE, PLACE] @ jacobian.swapaxes(1, 2)
    rows = state.heaviest()[present]
    own_variances = spread[rows, AZIMUTH, AZIMUTH].tolist()
    if len(state.owner) > len(tracks):
        angles, spread = _over_hypotheses(tracks, angles, spread)
        angles, spread = angles[present], spread[present]
    else:
        angles, spread = angles[rows], spread[rows]
    biases = np.array([_bias(t, log_range, lasting_error, now) for t, log_range in zip(chosen, angles[:, LOG_RANGE].tolist(), strict=True)])
    spread[:, (0, 1), (0, 1)] += biases
    images = image_fields(mean[rows], covariance[rows], biases, [t.precisions for t in chosen], now)
    widest, speakers = math.radians(settings.max_uncertainty) ** 2, []
    for track, variance, place, image in zip(chosen, own_variances, _place_fields(angles, spread), images, strict=True):
        person, talks = track.person, track.speaking >= settings.speaking_threshold
        if variance < widest or track.visible or talks:
            if person.last_seen == NEVER and place.pop("range_spread") > p.KNOWN_RANGE_SPREAD:
                place["position"] = place["position_covariance"] = None
            place.pop("range_spread", None)
            times = [None if time == NEVER else time for time in (person.last_seen, person.last_heard)]
            facts = person.id, track.probability, track.visible, talks, track.speaking, times[0], times[1]
            speakers.append(Speaker(*facts, **place, **image))
    return tuple(sorted(speakers, key=lambda speaker: speaker.id))


def _over_hypotheses(tracks: Tracks, angles: Array, spread: Array) -> tuple[Array, Array]:
    """Each track's (N, 3) mean on its likelier side, and its mean square error, mirror images included."""
    state = tracks.state
    weight, best = state.weight.sum(1), angles[state.heaviest()]
    apart = angles - best[state.owner]
    apart[:, AZIMUTH] = wrap(apart[:, AZIMUTH])
    near = (weight * (abs(apart[:, AZIMUTH]) < p.MIRROR_APART_RAD))[:, None]
    shift = state.total(near * apart) / state.total(near)
    apart -= shift[state.owner]
    return best + shift, state.total(weight[:, None, None] * (spread + apart[:, :, None] * apart[:, None]))


def _bias(track: Track, log_range: float, lasting_error: float, now: TimeStep) -> list[float]:
    """The variances, across and up, of errors that last from step to step, so that no filter removes them."""
    size = now.shape.height * math.exp(-log_range)
    by_ear = track.person.last_heard > track.person.last_seen + p.BY_EAR_AFTER_S
    return [(size * (lasting_error or usual)) ** 2 + by_ear * p.HEARING_BIAS_RAD**2 for usual in p.LASTING_ERROR]


def _place_fields(angles: Array, spread: Array) -> list[dict[str, Any]]:
    """Direction and position, from (N, 3) azimuth, elevation and log range and their covariance."""
    fields, jacobians = [], []
    for azimuth, elevation, log_range in angles.tolist():
        distance, cos, sin = math.exp(log_range), math.cos(azimuth), math.sin(azimuth)
        level, z = distance * math.cos(elevation), distance * math.sin(elevation)
        x, y = level * cos, level * sin
        jacobians.append([[-y, -z * cos, x], [x, -z * sin, y], [0, level, z]])
        fields.append({"azimuth": math.atan2(sin, cos), "elevation": elevation, "position": (x, y, z)})
    jacobian = np.array(jacobians)
    half = jacobian @ (spread / 2) @ jacobian.swapaxes(1, 2)
    metres = (half + half.swapaxes(1, 2)).reshape(-1, 9).tolist()
    for each, own, position in zip(fields, spread.reshape(-1, 9).tolist(), metres, strict=True):
        each["direction_covariance"] = own[0], own[1], own[1], own[4]
        each["position_covariance"], each["range_spread"] = tuple(position), math.sqrt(own[8])
    return fields

"""Which people are told to users, and with what confidence."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.rotations import to_vectors, wrap
from vavit_ros.core.settings.tracker import TrackerSettings
from vavit_ros.core.speakers import Speaker
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.geometry import geometry
from vavit_ros.core.tracking.state import projection
from vavit_ros.core.tracking.state.mixture import PLACE, Mixture
from vavit_ros.core.tracking.state.projection import AZIMUTH, LOG_RANGE
from vavit_ros.core.tracking.state.tracks import Track, Tracks
from vavit_ros.core.tracking.timeline import NEVER, Pose, TimeStep


def list_speakers(
    tracks: Tracks, now: TimeStep, lasting_error: float, settings: TrackerSettings
) -> tuple[Speaker, ...]:
    """Those who are probably there, and in a known direction, by rising id."""
    rows = [row for row, track in enumerate(tracks) if track.is_present]
    if not rows:
        return ()
    state, present = tracks.state, [tracks.all[row] for row in rows]
    mean, covariance = state.peaks(now.pose.position)
    mirrored = [0.0] * len(tracks)
    if len(state.owner) > len(tracks):
        mean, covariance, mirrored = _over_hypotheses(state, mean, covariance, now.pose)
    if len(rows) < len(tracks):
        mean, covariance = mean[rows], covariance[rows]
    box_errors = [now.shape.height * (lasting_error or usual) for usual in p.LASTING_ERROR]
    biases = [(*box_errors, _unseen_error(track, now.time)) for track in present]
    shapes = geometry(mean, covariance, biases, [track.sources for track in present], now)
    widest, speakers = math.radians(settings.max_uncertainty) ** 2, []
    for row, track, fields in zip(rows, present, shapes, strict=True):
        person, talks = track.person, track.speaking >= settings.speaking_threshold
        kept = person.is_established or now.time - person.last_observed < p.GRACE_S
        if track.visible or talks or (kept and fields["direction_covariance"][0] - mirrored[row] < widest):
            if (
                person.last_seen == NEVER
                and _range_spread(fields["position"], fields["position_covariance"]) > p.KNOWN_RANGE_SPREAD
            ):
                fields["position"] = fields["position_covariance"] = None
            seen, heard = [None if time == NEVER else time for time in (person.last_seen, person.last_heard)]
            speakers.append(
                Speaker(
                    person.id, track.probability, track.visible, talks, track.speaking, seen, heard, **fields
                )
            )
    return tuple(sorted(speakers, key=lambda speaker: speaker.id))


def _over_hypotheses(
    state: Mixture, mean: Array, covariance: Array, pose: Pose
) -> tuple[Array, Array, list[float]]:
    """One Gaussian for each track, matched in direction and log range, on its likelier side.

    Its covariance holds the mirror images too. Also returns the variance in azimuth that they add.
    """
    angles, jacobian = projection.spherical(mean, pose)
    spread = jacobian @ covariance[:, PLACE, PLACE] @ jacobian.swapaxes(1, 2)
    weight, best = state.weight.sum(1), state.heaviest()
    apart = angles - angles[best[state.owner]]
    apart[:, AZIMUTH] = wrap(apart[:, AZIMUTH])
    near = (weight * (abs(apart[:, AZIMUTH]) < p.MIRROR_APART_RAD))[:, None]
    shift = state.total(near * apart) / state.total(near)
    apart -= shift[state.owner]
    spread = state.total(weight[:, None, None] * (spread + apart[:, :, None] * apart[:, None]))
    mirrored = state.total((weight - near[:, 0]) * apart[:, AZIMUTH] ** 2)
    several, angles = np.bincount(state.owner) > 1, angles[best] + shift
    mean, covariance, angles = mean[best], covariance[best], angles[several]
    mean[several, PLACE] = (
        pose.position + to_vectors(angles[:, :2]) * np.exp(angles[:, LOG_RANGE:]) @ pose.rotation.T
    )
    back = np.linalg.inv(projection.spherical(mean[several], pose)[1] + p.LEAST_WEIGHT * np.eye(3))
    covariance[several, PLACE] = covariance[several, :, PLACE] = 0
    covariance[several, PLACE, PLACE] = back @ spread[several] @ back.swapaxes(1, 2)
    return mean, covariance, mirrored.tolist()


def _unseen_error(track: Track, time: float) -> float:
    """Radians that the filter does not know of: a voice's bias, and steps too small to be heard."""
    return p.UNSEEN_ERROR_RAD * -math.expm1((track.person.last_seen - time) / p.UNSEEN_ERROR_S)


def _range_spread(position: tuple[float, ...], covariance: tuple[float, ...]) -> float:
    """The standard deviation of the range, as a share of it."""
    along = sum(each * position[k // 3] * position[k % 3] for k, each in enumerate(covariance))
    return math.sqrt(max(along, 0)) / (sum(each * each for each in position) + p.NEAREST_M**2)

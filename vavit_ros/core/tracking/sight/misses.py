"""What a scan that misses somebody says: they are hidden, outside the picture, or gone."""

from __future__ import annotations

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.rotations import wrap
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.state import projection
from vavit_ros.core.tracking.state.projection import AZIMUTH, ELEVATION, LOG_HEIGHT, LOG_WIDTH
from vavit_ros.core.tracking.state.tracks import Tracks
from vavit_ros.core.tracking.timeline import TimeStep

_POINTS = np.array([NormalDist().inv_cdf((k + 0.5) / p.MISS_POINTS) for k in range(p.MISS_POINTS)])
_POINTS /= _POINTS.std()
_POWERS = np.array([_POINTS**0, _POINTS, _POINTS**2]).T / len(_POINTS)
_TANH_SLOPE = 0.85  # with which (1 + tanh) / 2 is nearest to the normal distribution function


def weigh_misses(tracks: Tracks, now: TimeStep, camera: Camera, interval: float) -> None:
    """Thin each missed track's density by 1 - P_D, and its existence by what is lost.

    Misses close in time are not independent, so P_D is a rate over `interval` seconds. Each component is
    weighed at a few azimuths, and becomes the Gaussian with the moments of what is left.
    """
    state = tracks.state
    found = np.array([track.visible for track in tracks])[state.owner]
    boxes, jacobian = projection.box(state.mean, now.pose, now.shape)
    spread = np.sqrt(projection.variances(jacobian[..., :2, :], state.covariance))
    azimuths = wrap(boxes[..., AZIMUTH, None] + spread[..., AZIMUTH, None] * _POINTS)
    plain = _in_view(azimuths, boxes, spread, camera) * ~found[:, None, None]
    if not plain.any():
        return
    hiders = boxes[found, state.weight[found].argmax(1)]
    plain *= 1 - p.HIDDEN_SHARE * _hidden(azimuths, boxes, hiders, now.shape.cover)
    moments = np.exp(-p.NOTICING_HZ * min(interval, p.LONGEST_SCAN_S) * plain) @ _POWERS
    kept = moments[..., 0]
    shift = moments[..., 1] / kept
    change = moments[..., 2] / kept - shift**2 - 1
    gain = (state.covariance @ jacobian[..., AZIMUTH, :, None])[..., 0] / spread[..., AZIMUTH, None]
    state.mean = state.mean + gain * (p.MISS_PUSH * shift)[..., None]
    state.covariance = state.covariance + (gain * change[..., None])[..., None] * gain[..., None, :]
    for track, marginal in zip(tracks, state.reweigh(kept).tolist(), strict=True):
        track.add_evidence(math.log(marginal))


@lru_cache(maxsize=4)
def _edges(camera: Camera) -> tuple[float, float, float, float]:
    """The azimuths of the picture's right and left, and the slopes of its bottom and top."""
    x, y = camera.width, camera.height
    rays = camera.to_rays(np.array([[x, y / 2], [0, y / 2], [x / 2, y], [x / 2, 0]]))
    return math.atan(rays[0, 1]), math.atan(rays[1, 1]), float(rays[2, 2]), float(rays[3, 2])


def _in_view(azimuths: Array, boxes: Array, spread: Array, camera: Camera) -> Array:
    """(H, M, Q) the probability that a box at each of these azimuths has its centre in the picture."""
    right, left, bottom, top = _edges(camera)
    limits = np.arctan(np.maximum(np.cos(boxes[..., AZIMUTH, None]), math.cos(left)) * (bottom, top))
    below = np.tanh(_TANH_SLOPE * (limits - boxes[..., ELEVATION, None]) / spread[..., ELEVATION, None])
    return np.asarray(((right < azimuths) & (azimuths < left)) * (below[..., 1:] - below[..., :1]) / 2)


def _hidden(azimuths: Array, boxes: Array, hiders: Array, cover: float) -> Array:
    """(H, M, Q) whether one of the (F, 4) boxes that were found, or the body below it, is in the way."""
    boxes = boxes[..., None, :]
    behind = boxes[..., LOG_HEIGHT] < hiders[:, LOG_HEIGHT] + p.HIDER_LOG_SIZE
    behind &= boxes[..., ELEVATION] < hiders[:, ELEVATION] + p.HIDER_HEIGHTS * np.exp(hiders[:, LOG_HEIGHT])
    reach = cover * (np.exp(boxes[..., LOG_WIDTH]) + np.exp(hiders[:, LOG_WIDTH])) * behind
    return np.asarray((abs(azimuths[..., None] - hiders[:, AZIMUTH]) < reach[..., None, :]).any(-1))

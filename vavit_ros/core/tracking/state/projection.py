"""How a state appears from a sensor: the measurement functions and their Jacobians, the paper's P."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.shapes import Shape
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.state.mixture import ASPECT, PLACE, SIZE, STATE
from vavit_ros.core.tracking.timeline import Pose

AZIMUTH, ELEVATION, LOG_RANGE = range(3)  # of `spherical`
LOG_WIDTH, LOG_HEIGHT = 2, 3  # of `box`, after the two angles
_TO_BOX = np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, -1], [0, 0, -1]])
_SIZES = np.zeros((4, STATE))
_SIZES[LOG_WIDTH:, SIZE] = _SIZES[LOG_WIDTH, ASPECT] = 1


def spherical(mean: Array, pose: Pose, lift: float = 0.0) -> tuple[Array, Array]:
    """Azimuth, elevation and log range from `pose` to the points `lift` metres above (..., 8) states.

    Returns those (..., 3), and their (..., 3, 3) Jacobians by the place.
    """
    offsets = (mean[..., PLACE] - pose.position) @ pose.rotation
    numbers: list[float] = []
    ahead, aside, above = (lift * pose.rotation[2]).tolist()
    for x, y, z in offsets.reshape(-1, 3).tolist():  # for a handful, floats are faster than arrays
        x, y, z = x + ahead, y + aside, z + above
        flat = max(x * x + y * y, p.NEAREST_M**2)
        level, square = math.sqrt(flat), flat + z * z
        tilt = -z / level / square
        numbers += math.atan2(y, x), math.atan2(z, level), math.log(square) / 2
        numbers += (
            -y / flat,
            x / flat,
            0,
            x * tilt,
            y * tilt,
            level / square,
            x / square,
            y / square,
            z / square,
        )
    table = np.array(numbers).reshape(*offsets.shape[:-1], 4, 3)
    return table[..., 0, :], table[..., 1:, :] @ pose.rotation.T


def box(mean: Array, pose: Pose, shape: Shape) -> tuple[Array, Array]:
    """The (..., 4) boxes of (..., 8) states, and their (..., 4, 8) Jacobians.

    A box is its centre's azimuth and elevation, and the logarithms of its width and height over its range.
    """
    values, by_place = spherical(mean, pose, shape.lift)
    jacobian = np.empty((*mean.shape[:-1], 4, STATE))
    jacobian[...] = _SIZES
    jacobian[..., PLACE] = _TO_BOX @ by_place
    return values @ _TO_BOX.T + mean @ _SIZES.T + _usual(shape), jacobian


def from_box(measured: Array, variances: Array, pose: Pose, shape: Shape) -> tuple[Array, Array]:
    """The (8,) state and (8, 8) covariance that one (4,) box implies, with the velocity left at zero."""
    azimuth, elevation, log_width, log_height = (measured - _usual(shape)).tolist()
    level = math.cos(elevation)
    ray = np.array([math.cos(azimuth) * level, math.sin(azimuth) * level, math.sin(elevation)])
    mean = np.zeros(STATE)
    mean[PLACE] = pose.position + pose.rotation @ ray * math.exp(-log_height) - (0, 0, shape.lift)
    mean[ASPECT] = log_width - log_height
    known = [0, 1, 2, SIZE, ASPECT]
    back = np.linalg.pinv(np.vstack([box(mean, pose, shape)[1], np.eye(STATE)[SIZE]])[:, known])
    covariance = np.zeros((STATE, STATE))
    covariance[np.ix_(known, known)] = back * np.append(variances, p.SIZE_SPREAD**2) @ back.T
    return mean, covariance


def variances(jacobian: Array, covariance: Array) -> Array:
    """The diagonals of JΓJ'."""
    return np.asarray(((jacobian @ covariance) * jacobian).sum(-1))


@cache
def _usual(shape: Shape) -> Array:
    return np.array([0, 0, math.log(shape.width), math.log(shape.height)])

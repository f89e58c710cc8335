"""From the tracker's state to what users get: directions, metres and pixels in the rig's body frame.

Each is a function of the state, and its covariance is JΓJ'. The few numbers of a Jacobian are worked
out in plain floats, which for a handful of people is several times faster than arrays.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.rotations import to_axes
from vavit_ros.core.speakers import Numbers
from vavit_ros.core.tracking.moments import Moment
from vavit_ros.core.tracking.people import ELEVATION, HEIGHT, WIDTH

_FARTHEST_ROUND = math.cos(math.radians(80))  # from the camera's axis; beyond it there is no image state
_LEAST_PRECISION = 1.0  # per square radian: what a source that is blind along one axis is given there
_DIRECTION, _POSITION, _IMAGE = slice(0, 2), slice(2, 5), slice(5, 11)  # rows of a Jacobian
_BLOCKS = np.concatenate(
    [np.arange(121).reshape(11, 11)[rows, rows].ravel() for rows in (_DIRECTION, _POSITION, _IMAGE)]
)

Floats = list[float]


def geometry(mean: Array, covariance: Array, precisions: Array, now: Moment) -> list[dict[str, Any]]:
    """The geometric fields of `Speaker` for N states. `precisions` are as in `People`.

    A seventh column of each Jacobian stands for the person's true size, which no sensor tells.
    """
    axes = to_axes(mean[:, :2]) @ now.orientation
    fields, jacobians = [], []
    columns = (
        mean.tolist(),
        axes.tolist(),
        _through_lens(axes[:, 0], now),
        precisions.reshape(-1, 3, 4).tolist(),
    )
    for state, (ray, left, up), lens, sources in zip(*columns, strict=True):
        across = [each * math.cos(state[ELEVATION]) for each in left]
        parts = (
            _direction(ray, across, up),
            _position(ray, across, up, now.shape.height * math.exp(-state[HEIGHT])),
            _image(state, (ray, across, up), lens, sources) if lens else ({}, [0.0] * 42),
        )
        fields.append(parts[0][0] | parts[1][0] | parts[2][0])
        jacobians += parts[0][1] + parts[1][1] + parts[2][1]
    padded = np.zeros((len(mean), 7, 7))
    padded[:, :6, :6], padded[:, 6, 6] = covariance / 2, now.shape.spread**2 / 2
    jacobian = np.array(jacobians).reshape(-1, 11, 7)
    half = jacobian @ padded @ jacobian.transpose(0, 2, 1)
    blocks = (half + half.transpose(0, 2, 1)).reshape(-1, 121).take(_BLOCKS, axis=1).tolist()
    for person, numbers in zip(fields, map(tuple, blocks), strict=True):
        person["direction_covariance"], person["position_covariance"] = numbers[:4], numbers[4:13]
        person["image_covariance"] = numbers[13:] if "image_state" in person else None
    return fields


def _direction(ray: Floats, across: Floats, up: Floats) -> tuple[dict[str, Any], Floats]:
    """From a unit `ray`, and how the state's azimuth and elevation move it."""
    x, y, z = ray
    level = max(math.hypot(x, y), 1e-3)
    turn = [(x * moved[1] - y * moved[0]) / level**2 for moved in (across, up)]
    jacobian = [*turn, 0, 0, 0, 0, 0, across[2] / level, up[2] / level, 0, 0, 0, 0, 0]
    return {"azimuth": math.atan2(y, x), "elevation": math.atan2(z, level)}, jacobian


def _position(ray: Floats, across: Floats, up: Floats, distance: float) -> tuple[dict[str, Any], Floats]:
    jacobian: Floats = []
    for out, sideways, upward in zip(ray, across, up, strict=True):
        jacobian += [sideways * distance, upward * distance, 0, -out * distance, 0, 0, out * distance]
    return {"position": tuple([each * distance for each in ray])}, jacobian


def _through_lens(rays: Array, now: Moment) -> list[Floats | None]:
    """For each ray its pixel, its magnification and how the rig's turning moves it; None if too far round."""
    if now.camera is None:
        return [None] * len(rays)
    ahead = rays / np.maximum(rays[:, :1], _FARTHEST_ROUND)
    ahead[:, 0] = 1
    table = np.concatenate(
        [now.camera.to_pixels(ahead), now.camera.magnification(ahead), rays @ now.spin.T], 1
    )
    return [
        row if x > _FARTHEST_ROUND else None
        for row, x in zip(table.tolist(), rays[:, 0].tolist(), strict=True)
    ]


def _image(
    state: Floats, moves: tuple[Floats, Floats, Floats], lens: Floats, sources: list[Floats]
) -> tuple[dict[str, Any], Floats]:
    """The paper's state in pixels, and its three ellipses."""
    (x, y, z), across, up = moves
    wide, high = lens[2] / x, lens[3] / x
    a, b, turning_right = [wide * (y / x * moved[0] - moved[1]) for moved in (across, up, lens[4:])]
    c, d, turning_down = [high * (z / x * moved[0] - moved[2]) for moved in (across, up, lens[4:])]
    width, height = wide * math.exp(state[WIDTH]), high * math.exp(state[HEIGHT])
    velocity = a * state[4] + b * state[5] + turning_right, c * state[4] + d * state[5] + turning_down
    sight, hearing, motion = [_ellipse(source, a, b, c, d) for source in sources]
    fields = {
        "image_state": (lens[0], lens[1], width, height, *velocity),
        "sight_covariance": sight,
        "hearing_covariance": hearing,
        "motion_covariance": motion,
    }
    jacobian = [0.0] * 42
    jacobian[0:2], jacobian[7:9], jacobian[32:34], jacobian[39:41] = [a, b], [c, d], [a, b], [c, d]
    jacobian[2 * 7 + WIDTH], jacobian[3 * 7 + HEIGHT] = width, height
    return fields, jacobian


def _ellipse(precision: Floats, a: float, b: float, c: float, d: float) -> Numbers:
    """The inverse of a direction's 2 x 2 precision, carried to pixels by [[a, b], [c, d]]."""
    if not any(precision):
        return (0.0, 0.0, 0.0, 0.0)
    across, both, up = precision[0] + _LEAST_PRECISION, precision[1], precision[3] + _LEAST_PRECISION
    scale = 1 / (across * up - both * both)
    mixed = scale * (a * c * up - (a * d + b * c) * both + b * d * across)
    return (
        scale * (a * a * up - 2 * a * b * both + b * b * across),
        mixed,
        mixed,
        scale * (c * c * up - 2 * c * d * both + d * d * across),
    )

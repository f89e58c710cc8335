"""From the state in the room to directions, metres and pixels in the rig's body frame.

Each is a function of the state, and its covariance is JΓJ'. The few numbers of a Jacobian are worked
out in plain floats, which for a handful of people is several times faster than arrays.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.speakers import Numbers
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.state.mixture import PLACE, STATE, VELOCITY
from vavit_ros.core.tracking.timeline import TimeStep

_FARTHEST_ROUND = math.cos(math.radians(80))  # from the camera's axis; beyond it there is no image state
_LEAST_PRECISION = 1e-6  # per square pixel: what a source that is blind along one axis is given there
_ROWS = 11  # of a Jacobian: position, direction and image state
_CELLS = np.arange(_ROWS**2).reshape(_ROWS, _ROWS)
_UPPER = np.minimum(_CELLS, _CELLS.T)  # both halves of a covariance are read from one, so that they are equal
_BLOCKS = np.concatenate([_UPPER[rows, rows].ravel() for rows in (slice(3), slice(3, 5), slice(5, None))])
_JACOBIAN = (np.eye(_ROWS, STATE) * (np.arange(_ROWS) < 3)[:, None]).reshape(1, -1)
# The columns on which each further row depends: the two angles, then centre, size and velocity in pixels.
_COLUMNS = (0, 1), (0, 1, 2), (0, 1), (0, 2), (0, 6, 7), (0, 6), (3, 4), (3, 5)
_FILLED = np.array([row * STATE + column for row, columns in enumerate(_COLUMNS, 3) for column in columns])
_NO_IMAGE = [0.0] * 13, [0.0] * 18

Floats = list[float]


def geometry(
    mean: Array, covariance: Array, biases: list[tuple[float, ...]], sources: list[Array], now: TimeStep
) -> list[dict[str, Any]]:
    """The geometric fields of `Speaker` for N states. `sources` are as in `Track`.

    `biases` are errors that last from step to step, so that no filter removes them: the detector's in metres
    across and up, and any other in radians.
    """
    turn, rotation, count = now.pose.turn, now.pose.rotation, len(mean)
    body = mean @ turn
    body[:, PLACE] -= now.pose.position @ rotation
    fields, entries, errors, moves = [], [], [], []
    for state, lens, bias in zip(body.tolist(), _through_lens(body, now), biases, strict=True):
        own, turning, error = _direction(*state[PLACE], *bias)
        moving, move = _image(own, lens, state, now) if lens else _NO_IMAGE
        fields.append(own)
        entries.append(turning + moving)
        errors += error
        moves += move
    jacobian = _JACOBIAN.repeat(count, 0)
    jacobian[:, _FILLED] = entries
    jacobian, lasting = jacobian.reshape(count, _ROWS, STATE), np.array(errors).reshape(count, 2, 3)
    whole = turn.T @ covariance @ turn
    whole[:, PLACE, PLACE] += lasting.swapaxes(1, 2) @ lasting
    blocks = (jacobian @ whole @ jacobian.swapaxes(1, 2)).reshape(count, -1).take(_BLOCKS, axis=1).tolist()
    maps = np.array(moves).reshape(count, 3, 2, 3) @ rotation.T
    ellipses = (maps @ np.array(sources) @ maps.swapaxes(2, 3)).reshape(count, 3, 4).tolist()
    for own, numbers, (sight, hearing, motion) in zip(fields, map(tuple, blocks), ellipses, strict=True):
        own["position_covariance"], own["direction_covariance"] = numbers[:9], numbers[9:13]
        if "image_state" in own:
            own["image_covariance"], own["motion_covariance"] = numbers[13:], (*motion[:2], *motion[1::2])
            own["sight_covariance"], own["hearing_covariance"] = _inverse(*sight), _inverse(*hearing)
    return fields


def _direction(
    x: float, y: float, z: float, across: float, up: float, angle: float
) -> tuple[dict[str, Any], Floats, Floats]:
    """The fields, the Jacobian's entries for the two angles, and the two lasting errors as vectors."""
    level = max(math.hypot(x, y), p.NEAREST_M)
    cos, sin, distance = x / level, y / level, math.hypot(level, z)
    left, above = (-sin, cos, 0.0), (-cos * z / distance, -sin * z / distance, level / distance)
    across, up = math.hypot(across, angle * level), math.hypot(up, angle * distance)
    return (
        {"azimuth": math.atan2(y, x), "elevation": math.atan2(z, level), "position": (x, y, z)},
        [-sin / level, cos / level, above[0] / distance, above[1] / distance, above[2] / distance],
        [left[0] * across, left[1] * across, 0.0, above[0] * up, above[1] * up, above[2] * up],
    )


def _through_lens(body: Array, now: TimeStep) -> list[Floats | None]:
    """Each box's place, velocity against the rig, pixel and magnification; None if too far round."""
    if now.camera is None:
        return [None] * len(body)
    centres, velocities = body[:, PLACE] + now.shape.lift * now.pose.rotation[2], body[:, VELOCITY]
    if now.motion:
        velocities = velocities + centres @ now.motion.spin.T - now.motion.velocity @ now.pose.rotation
    places = centres.tolist()
    ahead = [each[0] > _FARTHEST_ROUND * max(math.hypot(*each), p.NEAREST_M) for each in places]
    rays = np.array(
        [(1, y / x, z / x) if near else (1, 0, 0) for (x, y, z), near in zip(places, ahead, strict=True)]
    )
    table = np.concatenate(
        [centres, velocities, now.camera.to_pixels(rays), now.camera.magnification(rays)], 1
    )
    return [row if near else None for row, near in zip(table.tolist(), ahead, strict=True)]


def _image(fields: dict[str, Any], lens: Floats, state: Floats, now: TimeStep) -> tuple[Floats, Floats]:
    """Adds the paper's state in pixels to `fields`. Returns its Jacobian's entries, and three (2, 3) maps:

    twice the metres that a pixel stands for at a fixed range, and then the pixels that a metre makes.
    """
    x, y, z, vx, vy, vz, u, v, wide, high = lens
    size, aspect = state[VELOCITY.stop :]
    wide, high, square = wide / x, high / x, x * x + y * y + z * z
    width, height = wide * now.shape.width * math.exp(size + aspect), high * now.shape.height * math.exp(size)
    a, b = wide * y / x, high * z / x
    fields["image_state"] = u, v, width, height, a * vx - wide * vy, b * vx - high * vz
    right, down = y / square / wide, z / square / high
    metres = [x * right, y * right - 1 / wide, z * right, x * down, y * down, z * down - 1 / high]
    entries = [a, -wide, b, -high, -width / x, width, width, -height / x, height, a, -wide, b, -high]
    return entries, [*metres, *metres, a, -wide, 0, b, 0, -high]


def _inverse(across: float, both: float, _: float, up: float) -> Numbers:
    """The covariance of a 2 x 2 precision; zeros for a source that said nothing."""
    if not (across or up):
        return (0.0, 0.0, 0.0, 0.0)
    across, up = across + _LEAST_PRECISION, up + _LEAST_PRECISION
    determinant = across * up - both * both
    return up / determinant, -both / determinant, -both / determinant, across / determinant

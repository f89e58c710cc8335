"""The paper's state in pixels, and its three ellipses, derived from the state in the room."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.speakers import Numbers
from vavit_ros.core.tracking.mixture import PLACE, SIZE, STATE, VELOCITY
from vavit_ros.core.tracking.timeline import TimeStep

_FARTHEST_ROUND = math.cos(math.radians(80))  # from the camera's axis; beyond it there is no image state
_LEAST_PRECISION = 1.0  # per square radian: what a source that is blind along one axis is given there


def image_fields(
    mean: Array, covariance: Array, biases: Array, precisions: list[Array], now: TimeStep
) -> list[dict[str, Any]]:
    """The fields of `Speaker` in pixels, for N states.

    `biases` are (N, 2) variances of direction that add to JΓJ'; `precisions` are as in `Track`. A Jacobian's
    few numbers are worked out in plain floats, which for a handful of people is faster than arrays.
    """
    fields: list[dict[str, Any]] = [{} for _ in mean]
    camera, turn, shape = now.camera, now.pose.rotation, now.shape
    offsets = (mean[:, PLACE] - now.pose.position + (0, 0, shape.lift)) @ turn
    rows = [row for row, each in enumerate(offsets.tolist()) if each[0] > _FARTHEST_ROUND * math.hypot(*each)]
    if camera is None or not rows:
        return fields
    offsets, mean = offsets[rows], mean[rows]
    velocities = mean[:, VELOCITY] @ turn
    if now.motion:
        velocities += offsets @ now.motion.spin.T - now.motion.velocity @ turn
    rays = offsets / offsets[:, :1]
    table = np.concatenate([offsets, velocities, camera.to_pixels(rays), camera.magnification(rays), mean[:, SIZE:], biases[rows]], 1)
    numbers, extras, moves = [], [], []
    for row, (x, y, z, vx, vy, vz, u, v, wide, high, size, aspect, across, up) in zip(rows, table.tolist(), strict=True):
        wide, high = wide / x, high / x
        width, height = wide * shape.width * math.exp(size + aspect), high * shape.height * math.exp(size)
        a, b = wide * y / x, high * z / x
        fields[row]["image_state"] = u, v, width, height, a * vx - wide * vy, b * vx - high * vz
        numbers += [
            *(a, -wide, 0, 0, 0, 0, 0, 0),
            *(b, 0, -high, 0, 0, 0, 0, 0),
            *(-width / x, 0, 0, 0, 0, 0, width, width),
            *(-height / x, 0, 0, 0, 0, 0, height, 0),
            *(0, 0, 0, a, -wide, 0, 0, 0),
            *(0, 0, 0, b, 0, -high, 0, 0),
        ]
        square = x * x + y * y + z * z
        extras.append([across * wide * wide * square**2 / x**2, up * high * high * square, wide * x, high * x])
        moves.append([[x * y / square / wide, x * z / square / high], [(y * y / square - 1) / wide, y * z / square / high], [y * z / square / wide, (z * z / square - 1) / high]])
    back = np.eye(STATE)
    back[PLACE, PLACE] = back[VELOCITY, VELOCITY] = turn.T
    jacobian = np.array(numbers).reshape(-1, 6, STATE) @ back
    half = jacobian @ (covariance[rows] / 2) @ jacobian.swapaxes(1, 2)
    move = (turn @ np.array(moves))[:, None]  # metres for a pixel, at a fixed range
    sources = (move.swapaxes(2, 3) @ np.array([precisions[row] for row in rows]) @ move).reshape(-1, 3, 4).tolist()
    whole = (half + half.swapaxes(1, 2)).reshape(-1, 36).tolist()
    for row, values, (across, up, wide, high), own in zip(rows, whole, extras, sources, strict=True):
        values[0], values[7] = values[0] + across, values[7] + up
        fields[row]["image_covariance"] = tuple(values)
        for name, precision in zip(("sight_covariance", "hearing_covariance", "motion_covariance"), own, strict=True):
            fields[row][name] = _ellipse(precision, wide, high)
    return fields


def _ellipse(precision: list[float], wide: float, high: float) -> Numbers:
    """The inverse of a 2 x 2 precision in pixels, of which a radian has `wide` and `high`; zeros for none."""
    if not any(precision):
        return (0.0, 0.0, 0.0, 0.0)
    across, both, up = precision[0] + _LEAST_PRECISION / wide**2, precision[1], precision[3] + _LEAST_PRECISION / high**2
    determinant = across * up - both * both
    return up / determinant, -both / determinant, -both / determinant, across / determinant

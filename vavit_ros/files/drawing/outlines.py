"""Shapes, as (N, 2) points."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from vavit_ros.core.arrays import Array
from vavit_ros.core.mounting import upright_camera
from vavit_ros.core.rig.camera import Camera

REGION_95 = 2.448
"""The standard deviations within which 95 % of a Gaussian in the plane lies."""


def arc(centre: ArrayLike, radius: float, start: float = 0.0, end: float = math.tau) -> Array:
    """Part of a circle. Angles are azimuths: radians from straight up, to the left."""
    angles = np.linspace(start, end, 4 + round(abs(end - start) * min(math.sqrt(radius), 16) * 1.5))
    return np.asarray(centre) - radius * np.column_stack([np.sin(angles), np.cos(angles)])


def field_of_view(camera: Camera) -> Array:
    """The azimuths of the picture's right and left edges."""
    camera = upright_camera(camera)
    return np.arctan(camera.to_rays(np.array([[camera.width, camera.cy], [0, camera.cy]], float))[:, 1])


def rounded_box(left: float, top: float, width: float, height: float, radius: float) -> Array:
    """A rectangle with round corners."""
    radius = max(min(radius, width / 2, height / 2), 0)
    xs, ys = (left + radius, left + width - radius), (top + radius, top + height - radius)
    corners = (xs[0], ys[0]), (xs[0], ys[1]), (xs[1], ys[1]), (xs[1], ys[0])
    quarter = math.pi / 2
    return np.vstack([arc(each, radius, k * quarter, (k + 1) * quarter) for k, each in enumerate(corners)])


def ellipse(centre: ArrayLike, covariance: Array) -> Array:
    """The 95 % region of a Gaussian with a (2, 2) covariance."""
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray(centre) + arc((0, 0), 36) / 36 * REGION_95 * np.sqrt(variances.clip(0)) @ axes.T

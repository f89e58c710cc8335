"""From the tracker's state to what users get: directions, pixels and metres in the rig's body frame."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.arrays import Array
from vavit_ros.rig.camera import Camera
from vavit_ros.rig.rotations import to_angles, to_axes
from vavit_ros.speakers import Numbers
from vavit_ros.tracking.people import ELEVATION, HEIGHT
from vavit_ros.tracking.shapes import Shape

_FARTHEST_ROUND = np.cos(np.radians(80))  # from the camera's axis; beyond it there is no image state
_LEAST_PRECISION = 1.0  # per square radian: what a source that is blind along one axis is given there
_EYE = np.eye(2)


@dataclass(frozen=True, eq=False)
class BodyState:
    """N states with their (N, 3) unit `rays` in the body frame, and (N, 3, 2) how the angles move those."""

    mean: Array
    covariance: Array
    rays: Array
    slopes: Array

    @classmethod
    def of(cls, mean: Array, covariance: Array, orientation: Array) -> BodyState:
        """As seen from a rig with this (3, 3) orientation."""
        axes = to_axes(mean[:, :2]) @ orientation
        axes[:, 1] *= np.cos(mean[:, ELEVATION, None])
        return cls(mean, covariance, axes[:, 0], axes[:, 1:].transpose(0, 2, 1))


def directions(state: BodyState) -> tuple[Array, Array]:
    """(N, 2) azimuths and elevations, and their (N, 2, 2) covariances."""
    angles = to_angles(state.rays)
    jacobian = to_axes(angles)[:, 1:] @ state.slopes
    jacobian[:, 0] /= np.maximum(np.cos(angles[:, 1:]), 1e-3)
    return angles, _carry(jacobian, state.covariance[:, :2, :2])


def positions(state: BodyState, shape: Shape) -> tuple[Array, Array]:
    """(N, 3) metres and their (N, 3, 3) covariances, which allow for people differing in size."""
    ranges = shape.range(state.mean)[:, None]
    points = state.rays * ranges
    jacobian = np.zeros((len(points), 3, 4))
    jacobian[..., :2], jacobian[..., HEIGHT] = state.slopes * ranges[..., None], -points
    covariance = state.covariance[:, :4, :4].copy()
    covariance[:, HEIGHT, HEIGHT] += shape.spread**2
    return points, _carry(jacobian, covariance)


def image_states(state: BodyState, camera: Camera, spin: Array, sources: Array) -> list[tuple[Numbers, ...]]:
    """Each one's state in pixels, its covariance and the three ellipses; () for those too far round.

    spin: (3, 3) the rate at which the rig's own turning moves a ray.
    sources: (N, 3, 2, 2) the precisions of the direction from sight, hearing and motion.
    """
    ahead = state.rays[:, 0] > _FARTHEST_ROUND
    depth = np.maximum(state.rays[:, :1], _FARTHEST_ROUND)
    rays = state.rays / depth
    rays[:, 0] = 1
    magnification = camera.magnification(rays) / depth
    projection = np.concatenate([rays[:, 1:, None], np.broadcast_to(-_EYE, (len(rays), 2, 2))], axis=2)
    projection *= magnification[..., None]
    to_pixels = projection @ state.slopes
    sizes = np.exp(state.mean[:, 2:4]) * magnification
    velocity = to_pixels @ state.mean[:, 4:, None] + projection @ (state.rays @ spin.T)[..., None]
    mean = np.concatenate([camera.to_pixels(rays), sizes, velocity[..., 0]], axis=1)
    jacobian = np.zeros((len(rays), 6, 6))
    jacobian[:, :2, :2] = jacobian[:, 4:, 4:] = to_pixels
    jacobian[:, 2, 2], jacobian[:, 3, 3] = sizes.T
    says = sources.any((2, 3))[..., None, None]
    ellipses = _carry(to_pixels[:, None], np.linalg.inv(sources + _LEAST_PRECISION * _EYE) * says)
    rows = zip(
        flat(mean), flat(_carry(jacobian, state.covariance)), ellipses.reshape(-1, 3, 4).tolist(), strict=True
    )
    return [
        (a, b, *map(tuple, c)) if valid else () for (a, b, c), valid in zip(rows, ahead.tolist(), strict=True)
    ]


def flat(values: Array) -> list[Numbers]:
    """Each person's vector or matrix as a row-major tuple."""
    return list(map(tuple, values.reshape(len(values), -1).tolist()))


def _carry(jacobian: Array, covariance: Array) -> Array:
    carried = jacobian @ covariance @ jacobian.swapaxes(-1, -2)
    return (carried + carried.swapaxes(-1, -2)) / 2

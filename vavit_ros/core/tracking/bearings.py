"""Where people's mouths lie as the array hears them. The array may be turned, and far from the camera."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.rotations import to_angles, to_axes
from vavit_ros.core.shapes import Shape
from vavit_ros.core.tracking.people import AZIMUTH, ELEVATION, HEIGHT

_ARRAY_ERROR = np.radians(2.8)  # an array is never quite where its file says, and echoes bias it
_TAILS = 4.0  # degrees of freedom: somebody unseen has mostly stayed, but may have gone far
_CLOSEST = 0.2  # metres from the array
_EYE, _SPACE = np.eye(2), np.eye(3)


@dataclass(frozen=True, eq=False)
class ArrayPose:
    """The array's (3, 3) rotation and (3,) position in the tracker's frame."""

    rotation: Array
    position: Array


@dataclass(frozen=True, eq=False)
class Bearings:
    """N directions in the array's frame.

    axes: (N, 3, 3) rows: the direction, its left and its up. The last two span its tangent plane.
    jacobian: (N, 2, 6) from the state to that plane; it stands for the paper's P_g.
    covariance: (N, 2, 2) in that plane, with the errors of the rig and of the range.
    """

    axes: Array
    jacobian: Array
    covariance: Array

    def over_regions(self, centres: Array, products: Array, blur: Array) -> Array:
        """(N, R) the paper's p(C = r | x), with x integrated out.

        `centres` are the (3, R) unit vectors of the regions, and `products` their (9, R) outer products.
        `blur` is a (3, 3) covariance that hearing adds to every unit vector.
        """
        plane = self.axes[:, 1:]
        across = plane.transpose(0, 2, 1)
        form = across @ np.linalg.solve((self.covariance + plane @ blur @ across) * _TAILS, plane) + _SPACE
        near = np.maximum(self.axes[:, 0].astype(np.float32) @ centres, np.float32(1e-3))
        near /= form.reshape(-1, 9).astype(np.float32) @ products
        density = near * near * near + np.float32(1e-30)
        density *= 1 / density.sum(1, keepdims=True)
        return np.asarray(density)


def to_bearings(mean: Array, covariance: Array, pose: ArrayPose, shape: Shape) -> Bearings:
    """The bearings of people with these (N, 6) means and (N, 6, 6) covariances."""
    own = to_axes(mean[:, :2]) * shape.range(mean)[:, None, None] @ pose.rotation
    mouths = own[:, 0] + (np.array([0, 0, shape.mouth]) - pose.position) @ pose.rotation
    axes = to_axes(to_angles(mouths))
    distance = np.maximum(np.sqrt((mouths * mouths).sum(1)), _CLOSEST)
    moved = axes[:, 1:] @ own.transpose(0, 2, 1) / distance[:, None, None]
    jacobian = np.zeros((len(mean), 2, 6))
    jacobian[..., AZIMUTH] = moved[..., 1] * np.cos(mean[:, ELEVATION, None])
    jacobian[..., ELEVATION] = moved[..., 2]
    jacobian[..., HEIGHT] = -moved[..., 0]
    size = moved[..., :1] * shape.spread
    spread = jacobian @ covariance @ jacobian.transpose(0, 2, 1) + size * size.transpose(0, 2, 1)
    return Bearings(axes, jacobian, spread + _ARRAY_ERROR**2 * _EYE)

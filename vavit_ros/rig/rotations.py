"""Directions and rotations in a body frame: x ahead, y left, z up."""

import numpy as np

from vavit_ros.arrays import Array


def from_rpy(roll: float, pitch: float, yaw: float) -> Array:
    """The (3, 3) rotation about the fixed axes x, y and z, in radians, as in URDF."""
    (cr, cp, cy), (sr, sp, sy) = np.cos([roll, pitch, yaw]), np.sin([roll, pitch, yaw])
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def to_angles(vectors: Array) -> Array:
    """(..., 3) vectors of any length to (..., 2) azimuth and elevation."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    angles = np.empty((*vectors.shape[:-1], 2))
    angles[..., 0] = np.arctan2(y, x)
    angles[..., 1] = np.arctan2(z, np.hypot(x, y))
    return angles


def to_axes(angles: Array) -> Array:
    """(..., 2) azimuth and elevation to (..., 3, 3) rows: that direction, its left and its up."""
    cos, sin = np.cos(angles), np.sin(angles)
    axes = np.zeros((*angles.shape[:-1], 3, 3))
    axes[..., 0, 0] = cos[..., 0] * cos[..., 1]
    axes[..., 0, 1] = sin[..., 0] * cos[..., 1]
    axes[..., 0, 2] = sin[..., 1]
    axes[..., 1, 0] = -sin[..., 0]
    axes[..., 1, 1] = cos[..., 0]
    axes[..., 2, 0] = -cos[..., 0] * sin[..., 1]
    axes[..., 2, 1] = -sin[..., 0] * sin[..., 1]
    axes[..., 2, 2] = cos[..., 1]
    return axes


def to_vectors(angles: Array) -> Array:
    """(..., 2) azimuth and elevation to (..., 3) unit vectors."""
    return to_axes(angles)[..., 0, :]


def wrap(angles: Array) -> Array:
    """The same angles, from -π to π."""
    return (angles + np.pi) % (2 * np.pi) - np.pi

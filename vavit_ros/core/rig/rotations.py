"""Directions and rotations in a body frame: x ahead, y left, z up."""

import numpy as np

from vavit_ros.core.arrays import Array

# Each entry of `to_axes` is a factor in azimuth times one in elevation, and each factor is
# sin(sign · angle + phase). So one call makes them all, which matters for a few people at a time.
_COS, _SIN, _NEG_SIN, _ONE, _ZERO = (1, np.pi / 2), (1, 0), (-1, 0), (0, np.pi / 2), (0, 0)
_BY_AZIMUTH = [_COS, _SIN, _ONE, _NEG_SIN, _COS, _ZERO, _COS, _SIN, _ONE]
_BY_ELEVATION = [_COS, _COS, _SIN, _ONE, _ONE, _ONE, _NEG_SIN, _NEG_SIN, _COS]
_SIGNS, _FACTOR_PHASES = np.array(_BY_AZIMUTH + _BY_ELEVATION).T.copy()
_FACTOR_SIGNS = np.repeat(np.eye(2), 9, axis=1) * _SIGNS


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


def to_rpy(rotation: Array) -> tuple[float, float, float]:
    """The roll, pitch and yaw that `from_rpy` takes, also of a frame that points straight up."""
    yaw = float(np.arctan2(rotation[1, 0], rotation[0, 0]))
    rest = from_rpy(0, 0, -yaw) @ rotation
    return float(np.arctan2(-rest[1, 2], rest[1, 1])), float(np.arctan2(-rest[2, 0], rest[0, 0])), yaw


def to_angles(vectors: Array) -> Array:
    """(..., 3) vectors of any length to (..., 2) azimuth and elevation."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    angles = np.empty((*vectors.shape[:-1], 2))
    angles[..., 0] = np.arctan2(y, x)
    angles[..., 1] = np.arctan2(z, np.hypot(x, y))
    return angles


def to_axes(angles: Array) -> Array:
    """(..., 2) azimuth and elevation to (..., 3, 3) rows: that direction, its left and its up."""
    sines = np.sin(angles @ _FACTOR_SIGNS + _FACTOR_PHASES)
    return (sines[..., :9] * sines[..., 9:]).reshape(*angles.shape[:-1], 3, 3)


def to_vectors(angles: Array) -> Array:
    """(..., 2) azimuth and elevation to (..., 3) unit vectors."""
    return to_axes(angles)[..., 0, :]


def wrap(angles: Array) -> Array:
    """The same angles, from -π to π."""
    return (angles + np.pi) % (2 * np.pi) - np.pi

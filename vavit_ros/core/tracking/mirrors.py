"""Where else a voice may have come from, when the array is flat or a line."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.rotations import to_angles, to_vectors, wrap


def mirror_offsets(angles: Array, blind_axes: Array) -> Array:
    """(N, B, 2) from each of (N, 2) directions to its mirror image along each of the (B, 3) axes."""
    vectors = to_vectors(angles)[:, None]
    images = vectors - 2 * (vectors * blind_axes).sum(-1, keepdims=True) * blind_axes
    return wrap(to_angles(images) - angles[:, None])


def mirror_covariance(angles: Array, blind_axes: Array) -> Array:
    """(N, 2, 2) the mean square error of directions that are as likely to be their mirror images."""
    offsets = mirror_offsets(angles, blind_axes)
    return np.asarray(offsets.transpose(0, 2, 1) @ offsets / 2)

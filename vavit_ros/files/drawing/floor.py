"""From the rig's body frame to the floor of the room, which is x and y of the fixed frame."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from vavit_ros.core.arrays import Array

AT_ORIGIN = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
"""The pose of a rig that was given none: the room's frame is then its own."""


def on_floor(poses: ArrayLike, points: ArrayLike) -> Array:
    """(..., 2) metres, from (..., 7) poses as in `SpeakerArray.rig_pose` and (..., 3) points."""
    return np.asarray(poses)[..., :2] + (floor_axes(poses) @ np.asarray(points)[..., None])[..., 0]


def heading(pose: ArrayLike) -> float:
    """The azimuth in the room at which the rig looks."""
    x, y = floor_axes(pose)[:, 0]
    return float(np.arctan2(y, x))


def floor_axes(poses: ArrayLike) -> Array:
    """(..., 2, 3) the first two rows of the rotation. Importing SciPy's would slow each `vavit track`."""
    x, y, z, w = np.moveaxis(np.asarray(poses, float)[..., 3:], -1, 0)
    rows = [
        [0.5 - y * y - z * z, x * y - z * w, x * z + y * w],
        [x * y + z * w, 0.5 - x * x - z * z, y * z - x * w],
    ]
    return 2 * np.moveaxis(np.array(rows), (0, 1), (-2, -1))

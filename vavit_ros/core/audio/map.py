"""The piecewise-affine map from a direction to the features that it gives."""

from __future__ import annotations

from dataclasses import dataclass

from vavit_ros.core.arrays import Array


@dataclass(frozen=True, eq=False)
class AudioMap:
    """In region r, sound from δ radians left of and above its centre gives phases l_r + L_r δ.

    Its F rows are the 128 frequencies, or equal runs of neighbouring ones; P are the microphone pairs.

    microphones: how many it was made for.
    centres: (R, 2) azimuth and elevation of the regions, the paper's ν, about 5 degrees apart.
    offsets: (R, F, P) complex64, the paper's l: the mean phases at each centre, of modulus 1 or less.
    slopes: (R, 2, F, P) complex64, the paper's L, for a radian of arc leftward and upward.
    trust: (F, P) float32, the paper's Σ⁻¹ relative to its usual size: 1 for a geometric map.
    in_camera_frame: True for a learned map, whose directions are the camera's, not the array's.
    """

    microphones: int
    centres: Array
    offsets: Array
    slopes: Array
    trust: Array
    in_camera_frame: bool = False

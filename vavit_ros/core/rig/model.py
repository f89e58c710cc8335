"""A rig: a camera, a microphone array, or both."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.rotations import from_rpy

Triple = tuple[float, float, float]


@dataclass(frozen=True)
class MicrophoneArray:
    """Where the microphones are.

    microphones: metres in the array's frame. Empty if unknown, for use with a learned map.
    channels: the 0-based channel of each microphone; None means all channels, in order.
    position, rpy_deg: the array in the camera's body frame.
    playback_channel: the 0-based channel of the same stream that carries what the loudspeaker is sent.
    ignore_deg: azimuths in the array's frame, such as a loudspeaker's, at which nobody is born.
    """

    microphones: tuple[Triple, ...] = ()
    channels: tuple[int, ...] | None = None
    position: Triple = (0.0, 0.0, 0.0)
    rpy_deg: Triple = (0.0, 0.0, 0.0)
    playback_channel: int | None = None
    ignore_deg: tuple[float, ...] = ()

    @cached_property
    def rotation(self) -> Array:
        """(3, 3) from the array's frame to the camera's body frame."""
        return from_rpy(*np.radians(self.rpy_deg))


@dataclass(frozen=True)
class Rig:
    """The sensors. Results are in the camera's body frame; with no camera, in the array's."""

    camera: Camera | None = None
    array: MicrophoneArray | None = None

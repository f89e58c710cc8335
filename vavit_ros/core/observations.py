"""What flows into the tracker. Times are seconds on one clock."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera

BLOCK = 0.04
"""Seconds of sound in one `SoundFeatures` or `Directions`, and between steps without a camera."""


@dataclass(frozen=True, eq=False)
class Heads:
    """What the detector says of one camera frame.

    boxes: (M, 4) left, top, width and height in pixels.
    scores: (M,) from 0 to 1.
    descriptors: (M, D) appearance, or None. A row of zeros means that the box has none.
    looked: False if the detector skipped this frame, which is not "nobody there".
    mouths: (M,) how far each mouth is open, over the distance between the eyes' outer corners, or None.
        NaN where the face is too small, turned away or covered.
    lasting_error: the standard deviation of what stays wrong in a box's centre from frame to frame, as a
        share of its height. The detector states it; 0 means that it is not known.
    """

    time: float
    boxes: Array = field(default_factory=lambda: np.zeros((0, 4)))
    scores: Array = field(default_factory=lambda: np.zeros(0))
    descriptors: Array | None = None
    looked: bool = True
    mouths: Array | None = None
    lasting_error: float = 0.0


@dataclass(frozen=True, eq=False)
class SoundFeatures:
    """The paper's g: inter-channel features of the `BLOCK` seconds that start at `time`.

    voice: probability that the block holds speech.
    phases: (F, P) complex64, of modulus 1 or less: the phase of the direct sound, at each of the
        F = 128 frequencies, between the P pairs of `audio.bands.microphone_pairs`.
    weights: (F,) float32 from 0 (nothing heard at this frequency) to 1.
    working: (M,) bool, False for a microphone that is left out. Its pairs are zero.
    samples: (640,) float32, one working microphone at 16 kHz without the robot's own voice, or None.
        Voice prints and lips need it.
    channels: (640, M) float32, the same of every microphone, or None. Utterances are made from it.
    """

    time: float
    voice: float
    phases: Array
    weights: Array
    working: Array
    samples: Array | None = None
    channels: Array | None = None


@dataclass(frozen=True, eq=False)
class Directions:
    """A localiser's directions of arrival in the `BLOCK` seconds that start at `time`.

    azimuths, elevations: (K,) radians in the array's frame. An unknown elevation is NaN.
    K = 0 means silence.
    """

    time: float
    azimuths: Array = field(default_factory=lambda: np.zeros(0))
    elevations: Array = field(default_factory=lambda: np.zeros(0))


Sound = SoundFeatures | Directions


@dataclass(frozen=True, eq=False)
class Observation:
    """The paper's o_t: all that one step takes.

    frame: the camera frame's number, from 1; None, like `heads`, in a step without one.
    sounds: the blocks since the last step, oldest first; there may be none.
    camera: the optics that `heads` were seen through; None keeps the last, at first the rig's.
    orientation: (3, 3) from the body frame to a fixed frame at `time`; None keeps the last.
    sound_orientations: the same for the middle of each block; empty means `orientation`.
    position: (3,) metres, the body frame's origin in that fixed frame at `time`; None keeps the last.
    """

    time: float
    frame: int | None = None
    heads: Heads | None = None
    sounds: tuple[Sound, ...] = ()
    camera: Camera | None = None
    orientation: Array | None = None
    sound_orientations: tuple[Array, ...] = ()
    position: Array | None = None

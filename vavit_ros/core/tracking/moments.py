"""The tracker's clock and the rig's pose: an observation becomes moments with one block of sound each."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.observations import Heads, Observation, Sound
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.shapes import SHAPES, Shape
from vavit_ros.core.tracking.people import NEVER

_LONGEST_INTERVAL = 60.0  # seconds
_SHORTEST_TURN = 0.001  # seconds over which a rate of turn is taken


@dataclass(frozen=True, eq=False)
class Moment:
    """What one pass of the algorithm takes, `interval` seconds after the last.

    orientation, sound_orientation: (3, 3) from the body frame to the tracker's, now and during the sound.
    spin: (3, 3) the rate at which the rig's turning moves a ray in the body frame.
    look: the detector's answer, if it looked.
    """

    time: float
    interval: float
    camera: Camera | None
    orientation: Array
    spin: Array
    look: Heads | None
    sound: Sound | None
    sound_orientation: Array

    @property
    def shape(self) -> Shape:
        """What a person's box stands for."""
        return SHAPES[self.camera.boxes if self.camera else "head"]


class Timeline:
    """Remembers the last time, camera and orientation. Time never runs back: an older stamp is "now"."""

    def __init__(self, camera: Camera | None) -> None:
        self.camera = camera
        self._time = NEVER
        self._orientation, self._spin = np.eye(3), np.zeros((3, 3))

    def split(self, observation: Observation) -> list[Moment]:
        """A moment for each block of sound but the last, which joins the look at the observation's time."""
        heads, camera = observation.heads, observation.camera or self.camera
        if not math.isfinite(observation.time):
            raise InputError(f"a step's time must be a number of seconds, not {observation.time}")
        if heads and len(heads.boxes) and not camera:
            raise InputError("there are boxes, but the rig has no camera: give it a `camera` section")
        self.camera, end = camera, max(observation.time, self._time)
        self._turn(observation.orientation, end)
        turns = observation.sound_orientations or [self._orientation] * len(observation.sounds)
        blocks: list[tuple[Sound | None, Array]] = list(zip(observation.sounds, turns, strict=True))
        *earlier, last = blocks or [(None, self._orientation)]
        moments = [
            self._moment(min(end, sound.time) if sound else end, None, sound, turn) for sound, turn in earlier
        ]
        return [*moments, self._moment(end, heads if heads and heads.looked and camera else None, *last)]

    def _turn(self, orientation: Array | None, time: float) -> None:
        if orientation is not None and math.isfinite(orientation.sum()):
            turn = orientation.T @ self._orientation
            if time - self._time > _SHORTEST_TURN:
                self._spin = (turn - turn.T) / (2 * (time - self._time))
            self._orientation = orientation
        elif self._spin.any():
            self._spin = np.zeros((3, 3))

    def _moment(self, time: float, look: Heads | None, sound: Sound | None, turn: Array) -> Moment:
        before, self._time = self._time, max(self._time, time)
        interval = min(self._time - before, _LONGEST_INTERVAL)
        return Moment(self._time, interval, self.camera, self._orientation, self._spin, look, sound, turn)

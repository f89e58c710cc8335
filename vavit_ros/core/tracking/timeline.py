"""The tracker's clock and the rig's pose: an observation becomes time steps with one block of sound each."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_PLACE
from vavit_ros.core.mounting import upright_camera, upright_heads
from vavit_ros.core.observations import Heads, Observation, Sound
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.orientation import to_quaternion
from vavit_ros.core.shapes import SHAPES, Shape
from vavit_ros.core.speakers import Numbers
from vavit_ros.core.tracking import parameters as p

NEVER = -math.inf


@dataclass(frozen=True, eq=False)
class Pose:
    """A frame in the fixed frame: its (3, 3) rotation and its (3,) origin in metres."""

    rotation: Array
    position: Array

    @cached_property
    def turn(self) -> Array:
        """(8, 8) the rotation of a whole state: of its place and its velocity."""
        turn = np.eye(8)
        turn[:3, :3] = turn[3:6, 3:6] = self.rotation
        return turn

    def relative_to(self, before: Pose) -> Pose:
        """The rigid motion of the fixed frame that carries `before` to this pose."""
        turn = self.rotation @ before.rotation.T
        return Pose(turn, self.position - turn @ before.position)


@dataclass(frozen=True, eq=False)
class RigMotion:
    """How the rig moves: metres a second in the fixed frame, and the (3, 3) rate at which a ray turns."""

    velocity: Array
    spin: Array


@dataclass(frozen=True, eq=False)
class TimeStep:
    """What one pass of the algorithm takes, `interval` seconds after the last.

    camera, heads: upright. `heads` is None unless the detector looked.
    pose, sound_pose: of the body frame, now and during the sound.
    motion: None while the rig stands.
    shape: what a person's box stands for.
    """

    time: float
    interval: float
    camera: Camera | None
    pose: Pose
    motion: RigMotion | None
    heads: Heads | None
    sound: Sound | None
    sound_pose: Pose
    shape: Shape


class Timeline:
    """Remembers the last time, camera and pose. Time never runs back: an older stamp is "now".

    posed: whether a pose was ever given; until then the fixed frame is the rig's.
    jump: how the fixed frame itself moved at the last observation: when the first pose came, or when
        odometry was reset. Otherwise None.
    """

    def __init__(self, camera: Camera | None) -> None:
        self.camera, self.pose, self.posed = camera, Pose(np.eye(3), np.zeros(3)), False
        self.jump: Pose | None = None
        self._time = self._pose_time = NEVER
        self._motion: RigMotion | None = None

    @property
    def rig_pose(self) -> Numbers | None:
        """As in `SpeakerArray`."""
        return (*self.pose.position.tolist(), *to_quaternion(self.pose.rotation)) if self.posed else None

    def split(self, observation: Observation) -> list[TimeStep]:
        """A step for each block of sound but the last, which joins the heads at the observation's time."""
        heads, camera = observation.heads, observation.camera or self.camera
        if not math.isfinite(observation.time):
            raise InputError(f"a step's time must be a number of seconds, not {observation.time}")
        if heads and len(heads.boxes) and not camera:
            raise InputError("there are boxes, but the rig has no camera: give it a `camera` section")
        self.camera, end = camera, max(observation.time, self._time)
        self._move(observation, end)
        turns = observation.sound_orientations or [None] * len(observation.sounds)
        blocks: list[tuple[Sound | None, Array | None]] = list(zip(observation.sounds, turns, strict=True))
        *earlier, last = blocks or [(None, None)]
        steps = [self._step(min(end, sound.time) if sound else end, None, sound, r) for sound, r in earlier]
        heads = upright_heads(heads, camera) if heads and heads.looked and camera else None
        return [*steps, self._step(end, heads, *last)]

    def _move(self, observation: Observation, time: float) -> None:
        self.jump = self._motion = None
        before, rotation, position = (
            self.pose,
            _usable(observation.orientation),
            _usable(observation.position),
        )
        if rotation is None and position is None:
            return
        self.pose = Pose(
            before.rotation if rotation is None else rotation,
            before.position if position is None else position,
        )
        travel, interval = self.pose.position - before.position, time - self._pose_time
        if not self.posed or math.hypot(*travel) > p.POSE_LEAP_M + p.FASTEST_RIG_M_S * interval:
            self.jump = self.pose.relative_to(before)
        elif interval > p.SHORTEST_INTERVAL_S and (
            travel.any() or (self.pose.rotation != before.rotation).any()
        ):
            turn = self.pose.rotation.T @ before.rotation
            self._motion = RigMotion(travel / interval, (turn - turn.T) / (2 * interval))
        self.posed, self._pose_time = True, time

    def _step(self, time: float, heads: Heads | None, sound: Sound | None, turn: Array | None) -> TimeStep:
        before, self._time = self._time, max(self._time, time)
        interval = min(self._time - before, p.LONGEST_INTERVAL_S)
        camera, turn = upright_camera(self.camera) if self.camera else None, _usable(turn)
        heard_from = self.pose if turn is None else Pose(turn, self.pose.position)
        shape = SHAPES[camera.boxes if camera else "head"]
        return TimeStep(
            self._time, interval, camera, self.pose, self._motion, heads, sound, heard_from, shape
        )


def _usable(values: Array | None) -> Array | None:
    return np.asarray(values, float) if values is not None and np.abs(values).max() <= MAX_PLACE else None

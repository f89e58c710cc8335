"""How the rig turns and drives, and what its wheels make of that."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.rig.rotations import wrap
from vavit_ros.tools.simulation.conversation import Utterance
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.walking import PATH_RATE, Paths, best_leg, glide

_REACTION_S = 1.0
_NECK_RATE = np.radians(40)
_SPIN_RATES = np.radians([30, 55])
_SPEEDS = (0.25, 0.5)
_WAITS_S = (1.0, 4.0)
_REACH_M = 1.8
_CLEARANCE_M = 0.9
_TRIES = 12
_DISTANCE_ERRORS = (0.01, 0.03)
_TURN_ERRORS = (0.005, 0.015)
_VEER = np.radians(0.5)
"""Radians by which the wheels' heading strays over a metre. It grows with the root of the way."""


@dataclass(frozen=True, eq=False)
class Course:
    """poses: (T, 3) x and y in metres and the yaw, which is not wrapped, at the (T,) `times`."""

    times: Array
    poses: Array

    def at(self, time: float) -> tuple[Array, float]:
        """The (3,) place and the yaw."""
        x, y, yaw = (float(np.interp(time, self.times, column)) for column in self.poses.T)
        return np.array([x, y, 0.0]), yaw


STILL = Course(np.zeros(1), np.zeros((1, 3)))


def face_talkers(times: Array, paths: Paths, turns: list[Utterance]) -> Course:
    """The rig swings, no faster than a robot's neck, to where the last turn began."""
    goals, poses, rate = np.zeros(len(times)), np.zeros((len(times), 3)), 0.0
    for turn in turns:
        noticed = turn.start / RATE + _REACTION_S
        x, y, _ = paths.at(noticed)[turn.person]
        goals[times >= noticed] = np.arctan2(y, x)
    for frame, step in enumerate(np.diff(times), 1):
        wanted = float(np.clip(1.5 * wrap(goals[frame] - poses[frame - 1, 2]), -_NECK_RATE, _NECK_RATE))
        rate += (wanted - rate) * min(6 * step, 1)
        poses[frame, 2] = poses[frame - 1, 2] + rate * step
    return Course(times, poses)


def drive(scenario: Scenario, paths: Paths) -> Course:
    """The base waits, turns on the spot and drives straight on, again and again, clear of the people."""
    random, people = scenario.random("drive"), paths.samples[..., :2]
    poses = np.zeros((1, 3))
    while len(poses) < len(people):
        legs = [_leg(poses[-1], goal, random) for goal in random.uniform(-_REACH_M, _REACH_M, (_TRIES, 2))]
        chosen = best_leg([leg[:, :2] for leg in legs], people[len(poses) :], _CLEARANCE_M)
        poses = np.vstack([poses, legs[chosen]])
    return Course(np.arange(len(people)) / PATH_RATE, poses[: len(people)])


def odometry(scenario: Scenario, course: Course) -> Course:
    """Dead reckoning: distances and turns are each off by a fixed share, and the heading strays."""
    random, moves = scenario.random("odometry"), np.diff(course.poses, axis=0)
    errors = random.choice([-1, 1], 2) * [random.uniform(*_DISTANCE_ERRORS), random.uniform(*_TURN_ERRORS)]
    ways = moves[:, 0] + 1j * moves[:, 1]
    astray = np.cumsum(errors[1] * moves[:, 2] + random.normal(0, _VEER * np.sqrt(abs(ways))))
    places = np.cumsum((1 + errors[0]) * ways * np.exp(1j * astray))
    poses = np.column_stack([places.real, places.imag, course.poses[1:, 2] + astray])
    return Course(course.times, np.vstack([course.poses[:1], poses]))


def _leg(start: Array, goal: Array, random: np.random.Generator) -> Array:
    """(T, 3) poses."""
    way = goal - start[:2]
    turn = float(wrap(np.arctan2(way[1], way[0]) - start[2]))
    turned = np.append(start[:2], start[2] + turn)
    return np.vstack(
        [
            glide(start, start, random.uniform(*_WAITS_S)),
            glide(start, turned, abs(turn) / random.uniform(*_SPIN_RATES)),
            glide(turned, np.append(goal, turned[2]), np.linalg.norm(way) / random.uniform(*_SPEEDS)),
        ]
    )

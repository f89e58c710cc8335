"""Where heads go. The fixed frame has the camera at its origin, x ahead at yaw 0, y left and z up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.tools.simulation.scenario import Scenario

CAMERA_HEIGHT = 1.4
STEPS_A_SECOND = 1.6
_RATE = 25
_PERSONAL_SPACE = 0.55
_TRIES = 12


@dataclass(frozen=True, eq=False)
class Paths:
    """samples: (T, N, 3) metres, the centre of each head, 25 times a second."""

    samples: Array

    def at(self, time: float) -> Array:
        """(N, 3) the heads at this time. After the end they stand still."""
        index = min(max(time * _RATE, 0.0), len(self.samples) - 1.000001)
        before, after = self.samples[int(index) : int(index) + 2]
        return before + (index % 1) * (after - before)


def plan_paths(scenario: Scenario) -> Paths:
    """Let each person in turn find a way among those before."""
    count = int(scenario.duration * _RATE) + 2
    floor = np.zeros((count, 0, 2))
    for person in range(scenario.people):
        random = scenario.random("path", person)
        if person == 0 and scenario.story == "sweep":
            path = _sweep(count, scenario.spread, random)
        elif person == 0 and scenario.story == "caller":
            path = _to_floor(
                np.tile([np.radians(random.uniform(130, 230)), random.uniform(1.6, 2.4)], (count, 1))
            )
        else:
            path = _wander(floor, scenario, random)
        floor = np.concatenate([floor, path[:, None]], axis=1)
    random = scenario.random("bodies")
    heights = random.uniform(1.45, 1.75, scenario.people) - CAMERA_HEIGHT
    return Paths(np.dstack([floor, heights + _bob(floor)]) + _sway(count, scenario.people, random))


def _wander(others: Array, scenario: Scenario, random: np.random.Generator) -> Array:
    """(T, 2) strolls and pauses that keep clear of the (T, N, 2) others where they can."""
    low, high = [-scenario.spread, 1.5], [scenario.spread, 3.3 + 0.15 * scenario.people]
    path = np.zeros((len(others), 2))
    done, here = 0, None
    while done < len(path):
        goals = random.uniform(low, high, (_TRIES, 2))
        legs = [_leg(goal if here is None else here, goal, random)[: len(path) - done] for goal in goals]
        room = [_clearance(_to_floor(leg), others[done : done + len(leg)]) for leg in legs]
        leg = legs[int(np.argmax(np.minimum(room, _PERSONAL_SPACE)))]
        path[done : done + len(leg)] = _to_floor(leg)
        done, here = done + len(leg), leg[-1]
    return path


def _leg(start: Array, goal: Array, random: np.random.Generator) -> Array:
    """(T, 2) azimuth and range of a stroll, and of the pause after it."""
    pause = np.tile(goal, (int(random.uniform(1, 7) * _RATE), 1))
    return np.concatenate([_stroll(start, goal, random.uniform(0.35, 0.8)), pause])


def _stroll(start: Array, goal: Array, speed: float) -> Array:
    """(T, 2) azimuth and range, starting and stopping gently. Going round the rig, it never hits it."""
    metres = np.hypot((goal[0] - start[0]) * (goal[1] + start[1]) / 2, goal[1] - start[1])
    progress = (1 - np.cos(np.linspace(0, np.pi, int(metres / speed * _RATE) + 2))) / 2
    return start + np.outer(progress, goal - start)


def _sweep(count: int, spread: float, random: np.random.Generator) -> Array:
    here = np.array([spread, 2.0])
    legs: list[Array] = []
    while sum(map(len, legs)) < count:
        legs.append(_stroll(here, np.array([-here[0], random.uniform(1.2, 3.0)]), 0.45))
        here = legs[-1][-1]
    return _to_floor(np.concatenate(legs)[:count])


def _clearance(path: Array, others: Array) -> float:
    return float(np.linalg.norm(others - path[:, None], axis=-1).min(initial=np.inf))


def _to_floor(polar: Array) -> Array:
    return polar[:, 1:] * np.column_stack([np.cos(polar[:, 0]), np.sin(polar[:, 0])])


def _bob(floor: Array) -> Array:
    """(T, N) how the heads rise and sink with each step along (T, N, 2) paths."""
    speeds = np.linalg.norm(np.gradient(floor, axis=0), axis=2) * _RATE
    return (
        0.02
        * np.minimum(speeds, 1)
        * np.cos(2 * np.pi * STEPS_A_SECOND * np.arange(len(floor)) / _RATE)[:, None]
    )


def _sway(count: int, people: int, random: np.random.Generator) -> Array:
    """(T, N, 3) the centimetre or two by which a head is never still."""
    times = np.arange(count)[:, None, None] / _RATE
    rates = np.reshape([0.2, 0.9], (2, 1, 1, 1)) * random.uniform(0.7, 1.3, (2, 1, people, 3))
    slow, quick = np.sin(2 * np.pi * (rates * times + random.random(rates.shape)))
    return slow * [0.02, 0.02, 0.008] + quick * 0.005

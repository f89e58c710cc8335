"""Where heads go. The fixed frame has the camera at its origin, x ahead at yaw 0, y left and z up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.tools.simulation.scenario import Scenario

CAMERA_HEIGHT = 1.4
STEPS_A_SECOND = 1.6
PATH_RATE = 25
_PERSONAL_SPACE = 0.55
_SWAY_M = 0.15
_TRIES = 12
_STANDING_HEIGHTS, _SEATED_HEIGHTS = (1.45, 1.75), (1.15, 1.35)
_STANDING_RANGES, _SEATED_RANGES = (1.6, 3.0), (1.0, 1.8)
_PAUSES_S, _LONG_PAUSES_S = (1, 7), (6, 20)
_LONGEST_ARC = np.radians(120)


@dataclass(frozen=True, eq=False)
class Paths:
    """samples: (T, N, 3) metres, the centre of each head, 25 times a second."""

    samples: Array

    def at(self, time: float) -> Array:
        """(N, 3) the heads at this time. After the end they stand still."""
        index = min(max(time * PATH_RATE, 0.0), len(self.samples) - 1.000001)
        before, after = self.samples[int(index) : int(index) + 2]
        return before + (index % 1) * (after - before)

    def walks(self, person: int, start: float, end: float) -> bool:
        """Whether they get further in these seconds than a head sways."""
        way = self.samples[int(start * PATH_RATE) : int(end * PATH_RATE) + 1, person]
        return bool(np.ptp(way, axis=0).max() > _SWAY_M)


def plan_paths(scenario: Scenario) -> Paths:
    """Let each person in turn find a way among those before."""
    count = int(scenario.duration * PATH_RATE) + 2
    floor = np.zeros((count, 0, 2))
    for person in range(scenario.people):
        random = scenario.random("path", person)
        if person == 0 and scenario.story == "sweep":
            path = _sweep(count, scenario.spread, random)
        elif person == 0 and scenario.story == "caller":
            path = _to_floor(
                np.tile([np.radians(random.uniform(130, 230)), random.uniform(1.6, 2.4)], (count, 1))
            )
        elif scenario.story in ("seated", "standing"):
            path = np.tile(_place_in_circle(person, scenario, random), (count, 1))
        else:
            path = _wander(floor, scenario, random)
        floor = np.concatenate([floor, path[:, None]], axis=1)
    random = scenario.random("bodies")
    low, high = _SEATED_HEIGHTS if scenario.story == "seated" else _STANDING_HEIGHTS
    heights = random.uniform(low, high, scenario.people) - CAMERA_HEIGHT
    return Paths(np.dstack([floor, heights + _bob(floor)]) + _sway(count, scenario.people, random))


def glide(start: Array, goal: Array, seconds: float) -> Array:
    """(T, D) from the one to the other, starting and stopping gently."""
    progress = (1 - np.cos(np.linspace(0, np.pi, int(seconds * PATH_RATE) + 2))) / 2
    return start + np.outer(progress, goal - start)


def best_leg(legs: list[Array], others: Array, enough: float) -> int:
    """The first of the (T, 2) legs that keeps `enough` metres from the (T, N, 2) others, or else the best."""
    apart = [np.linalg.norm(others[: len(leg)] - leg[: len(others), None], axis=-1) for leg in legs]
    return int(np.argmax([each.min(initial=enough) for each in apart]))


def _place_in_circle(person: int, scenario: Scenario, random: np.random.Generator) -> Array:
    """(1, 2) somewhere in this person's share of the circle. The first is ahead, if they sit all round."""
    share, is_seated = 2 * scenario.spread / scenario.people, scenario.story == "seated"
    if scenario.spread < np.pi:
        azimuth = -scenario.spread + share * (person + random.uniform(0.2, 0.8))
    else:
        azimuth = share * (person + random.uniform(-0.3, 0.3) / (3 if is_seated and not person else 1))
    metres = random.uniform(*_SEATED_RANGES if is_seated else _STANDING_RANGES)
    return _to_floor(np.array([[azimuth, metres]]))


def _wander(others: Array, scenario: Scenario, random: np.random.Generator) -> Array:
    """(T, 2) strolls and pauses that keep clear of the (T, N, 2) others where they can."""
    low, high = [-scenario.spread, 1.5], [scenario.spread, 3.3 + 0.15 * scenario.people]
    path, is_strolling = np.zeros((len(others), 2)), scenario.story == "strolling"
    pauses = _LONG_PAUSES_S if is_strolling else _PAUSES_S
    done, here = 0, None
    while done < len(path):
        goals = random.uniform(low, high, (_TRIES, 2))
        if is_strolling and here is not None and scenario.spread == np.pi:
            goals[:, 0] = here[0] + goals[:, 0] * _LONGEST_ARC / np.pi
        legs = [_leg(goal if here is None else here, goal, pauses, random) for goal in goals]
        chosen = best_leg([_to_floor(leg) for leg in legs], others[done:], _PERSONAL_SPACE)
        leg = legs[chosen][: len(path) - done]
        path[done : done + len(leg)] = _to_floor(leg)
        done, here = done + len(leg), leg[-1]
    return path


def _leg(start: Array, goal: Array, pauses: tuple[int, int], random: np.random.Generator) -> Array:
    """(T, 2) azimuth and range of a stroll, and of the pause after it."""
    pause = np.tile(goal, (int(random.uniform(*pauses) * PATH_RATE), 1))
    return np.concatenate([_stroll(start, goal, random.uniform(0.35, 0.8)), pause])


def _stroll(start: Array, goal: Array, speed: float) -> Array:
    """(T, 2) azimuth and range. Going round the rig, it never hits it."""
    metres = np.hypot((goal[0] - start[0]) * (goal[1] + start[1]) / 2, goal[1] - start[1])
    return glide(start, goal, metres / speed)


def _sweep(count: int, spread: float, random: np.random.Generator) -> Array:
    here = np.array([spread, 2.0])
    legs: list[Array] = []
    while sum(map(len, legs)) < count:
        legs.append(_stroll(here, np.array([-here[0], random.uniform(1.2, 3.0)]), 0.45))
        here = legs[-1][-1]
    return _to_floor(np.concatenate(legs)[:count])


def _to_floor(polar: Array) -> Array:
    return polar[:, 1:] * np.column_stack([np.cos(polar[:, 0]), np.sin(polar[:, 0])])


def _bob(floor: Array) -> Array:
    """(T, N) how the heads rise and sink with each step along (T, N, 2) paths."""
    speeds = np.linalg.norm(np.gradient(floor, axis=0), axis=2) * PATH_RATE
    return (
        0.02
        * np.minimum(speeds, 1)
        * np.cos(2 * np.pi * STEPS_A_SECOND * np.arange(len(floor)) / PATH_RATE)[:, None]
    )


def _sway(count: int, people: int, random: np.random.Generator) -> Array:
    """(T, N, 3) the centimetre or two by which a head is never still."""
    times = np.arange(count)[:, None, None] / PATH_RATE
    rates = np.reshape([0.2, 0.9], (2, 1, 1, 1)) * random.uniform(0.7, 1.3, (2, 1, people, 3))
    slow, quick = np.sin(2 * np.pi * (rates * times + random.random(rates.shape)))
    return slow * [0.02, 0.02, 0.008] + quick * 0.005

"""The robot's own sounds: its loudspeaker and its motors."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.tools.simulation.base import Course
from vavit_ros.tools.simulation.conversation import Utterance
from vavit_ros.tools.simulation.noise import LOOP, point_noise
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.voices import robot_voice

_GAPS_S = (0.3, 1.0)
_DELAYS_S = (0.04, 0.15)
_LOUDSPEAKER_M = 0.3
_LOUDSPEAKER_GAIN = 0.5
"""At the array, that is 12 dB above a talker 2.5 m away."""
_SATURATION = 4.0
"""The level at which the loudspeaker clips softly, in units of its signal's deviation."""
_MOTORS = (-0.1, 0.0, -1.1)
_MOTOR_GAIN = 0.08
_FULL_SPEEDS = np.array([0.5, 0.5, 1.0])
"""Metres and radians a second at which the motors are loudest."""


def join_in(scenario: Scenario, turns: list[Utterance]) -> tuple[list[Utterance], list[Utterance]]:
    """The people's turns, and what the loudspeaker is sent: between their turns, or regardless of them."""
    if not scenario.robot:
        return turns, []
    random, sentences = scenario.random("robot"), robot_voice(scenario)
    answered = iter(turns if scenario.robot == "turns" else ())
    people, robot, end = [] if scenario.robot == "turns" else turns, [], 0
    while end < scenario.duration * RATE:
        sound = sentences[random.integers(len(sentences))]
        gap, next_gap = (random.uniform(*_GAPS_S, 2) * RATE).astype(int).tolist()
        if turn := next(answered, None):
            people.append(replace(turn, start=end + gap))
        robot.append(Utterance(None, (people[-1].end if turn else end + len(sound)) + next_gap, sound))
        end = robot[-1].end
    return people, robot


def loudspeaker_sounds(scenario: Scenario, sent: list[Utterance]) -> list[Utterance]:
    """What comes out of it: late and distorted, from a place beside and below the array."""
    random = scenario.random("loudspeaker")
    delay, azimuth = int(random.uniform(*_DELAYS_S) * RATE), random.uniform(-np.pi, np.pi)
    way = np.array([np.cos(azimuth), np.sin(azimuth), -0.5])
    place = tuple((scenario.array.position + _LOUDSPEAKER_M * way / np.linalg.norm(way)).tolist())
    return [
        Utterance(None, each.start + delay, _saturate(each.sound), _LOUDSPEAKER_GAIN, place) for each in sent
    ]


def motor_sounds(scenario: Scenario, course: Course) -> list[Utterance]:
    """A hum from the floor, as loud as the base is fast."""
    if not scenario.driving:
        return []
    hum, times = point_noise("fan", scenario.random("motors")), np.arange(LOOP) / RATE
    speeds = np.linalg.norm(np.gradient(course.poses, course.times, axis=0) / _FULL_SPEEDS, axis=1).clip(0, 1)
    return [
        Utterance(
            None, start, hum * np.interp(start / RATE + times, course.times, speeds), _MOTOR_GAIN, _MOTORS
        )
        for start in range(0, round(scenario.duration * RATE), LOOP)
    ]


def _saturate(sound: Array) -> Array:
    return _SATURATION * np.tanh(sound / _SATURATION)

"""A scene: all that is true of it, at any time."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.rig.rotations import from_rpy
from vavit_ros.tools.simulation import base
from vavit_ros.tools.simulation.conversation import Utterance, plan_conversation
from vavit_ros.tools.simulation.robot import join_in
from vavit_ros.tools.simulation.room import Room
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.walking import CAMERA_HEIGHT, plan_paths

HEAD_SIZE = np.array([0.19, 0.25])
MOUTH = np.array([0.0, 0.0, -0.06])


class Scene:
    """People, their speech and the room. Person n of the arrays here has the id n + 1 in the truth.

    A `yaw` is the rig's turn to the left in radians. It is an argument wherever it matters, so a caller
    may steer the rig while the scene runs; `yaw(time)` is the scenario's own. The rig's place always is.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.camera = scenario.camera
        self.rig = Rig(scenario.camera, scenario.array)
        self.paths = plan_paths(scenario)
        self.head_sizes = np.outer(scenario.random("heads").normal(1, 0.03, scenario.people), HEAD_SIZE)

    @cached_property
    def frame_times(self) -> Array:
        """The time of each camera frame."""
        return np.arange(max(round(self.scenario.duration * self.camera.fps), 1)) / self.camera.fps

    def positions(self, time: float, yaw: float = 0.0) -> Array:
        """(N, 3) metres: the centres of the heads in the camera's body frame."""
        return (self.paths.at(time) - self.course.at(time)[0]) @ from_rpy(0, 0, yaw)

    def speaking(self, time: float) -> Array:
        """(N,) bool."""
        return np.array([any(start <= time < end for start, end in spans) for spans in self.speech.values()])

    def yaw(self, time: float) -> float:
        """The rig's turn: 0 unless the scenario is `turning` or `driving`."""
        return self.course.at(time)[1]

    @cached_property
    def course(self) -> base.Course:
        """Where the rig really is."""
        if self.scenario.turning:
            return base.face_talkers(self.frame_times, self.paths, self.utterances)
        return base.drive(self.scenario, self.paths) if self.scenario.driving else base.STILL

    @cached_property
    def odometry(self) -> base.Course:
        """Where it says that it is."""
        return base.odometry(self.scenario, self.course) if self.scenario.driving else self.course

    @property
    def utterances(self) -> list[Utterance]:
        """What people say, in order."""
        return self._dialogue[0]

    @property
    def playback(self) -> list[Utterance]:
        """What the robot's loudspeaker is sent, in order."""
        return self._dialogue[1]

    @cached_property
    def _dialogue(self) -> tuple[list[Utterance], list[Utterance]]:
        return join_in(self.scenario, plan_conversation(self.scenario, self.paths))

    @cached_property
    def speech(self) -> dict[int, list[tuple[float, float]]]:
        """By id, the start and end of each stretch of speech."""
        last = self.scenario.duration
        speech: dict[int, list[tuple[float, float]]] = {
            person + 1: [] for person in range(self.scenario.people)
        }
        for turn in self.utterances:
            speech[(turn.person or 0) + 1] += [
                (start, min(end, last)) for start, end in turn.spans() if start < last
            ]
        return speech

    @cached_property
    def room(self) -> Room:
        """Walls a little way round all that people walk on and the rig drives on."""
        random = self.scenario.random("room")
        way = self.course.poses * [1, 1, 0] + self.scenario.array.position
        places = np.vstack([self.paths.samples.reshape(-1, 3), way])
        low = np.minimum(places.min(0), [-0.5, -1.5, 0]) - random.uniform(0.6, 1.6, 3)
        high = np.maximum(places.max(0), [3.0, 1.5, 0]) + random.uniform(0.6, 1.6, 3)
        low[2] = min(-CAMERA_HEIGHT, places[:, 2].min() - 0.2)
        return Room(low, high, self.scenario.t60)

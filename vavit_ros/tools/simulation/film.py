"""What the camera sees of a scene."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.tools.simulation.backdrop import Backdrop
from vavit_ros.tools.simulation.figure import Figure
from vavit_ros.tools.simulation.pen import Pen
from vavit_ros.tools.simulation.scene import HEAD_SIZE, Scene
from vavit_ros.tools.simulation.sight import true_boxes
from vavit_ros.tools.simulation.walking import CAMERA_HEIGHT, STEPS_A_SECOND

_BRISK = 0.7


class Film:
    """Drawn people in a drawn room. They face the camera, swing their legs and move their mouths."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._backdrop = Backdrop(scene.room, scene.camera)
        self._figures = [Figure(scene.scenario.seed + person) for person in range(scene.scenario.people)]

    def image(self, time: float, yaw: float | None = None) -> Array:
        """(H, W, 3) BGR, with the rig at `yaw`; None is the scene's own."""
        scene = self._scene
        yaw = scene.yaw(time) if yaw is None else yaw
        image = self._backdrop.image(yaw)
        places = scene.paths.at(time)
        speeds = np.linalg.norm(scene.paths.at(time + 0.5) - scene.paths.at(time - 0.5), axis=1)
        strides = np.clip(speeds / _BRISK - 0.1, 0, 1) * np.sin(np.pi * STEPS_A_SECOND * time)
        ids, boxes = true_boxes(scene, time, yaw)
        for person, box in sorted(zip(ids - 1, boxes, strict=True), key=lambda each: each[1][3]):
            pen = Pen(image, box[:2] + box[2:] / 2, box[2:] / HEAD_SIZE)
            height = places[person, 2] + CAMERA_HEIGHT
            self._figures[person].draw(pen, height, strides[person], self._loudness(person, time))
        return image

    def _loudness(self, person: int, time: float) -> float:
        sample = int(time * RATE)
        for turn in self._scene.utterances:
            if turn.person == person and turn.start <= sample < turn.end:
                return min(float(turn.sound[sample - turn.start :][: RATE // 25].std()) * 0.7, 1.0)
        return 0.0

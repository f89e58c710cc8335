"""Simulated recordings to time: a usual one, and others that differ from it in one thing."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.settings.all import Settings
from vavit_ros.tools.evaluation.bench.runs import time_track
from vavit_ros.tools.evaluation.figures import Figures
from vavit_ros.tools.evaluation.scene_folder import scene_inputs
from vavit_ros.tools.simulation.files import write_scene
from vavit_ros.tools.simulation.footage import write_video
from vavit_ros.tools.simulation.microphones import ring
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene

_USUAL = Scenario(seed=1, people=4, duration=20, array=ring(6), camera=Camera.from_fov(640, 480, 90))

LIVE = replace(_USUAL, camera=replace(_USUAL.camera, fps=30.0), spread_deg=50)
"""What is played into the nodes. People leave the view and return."""


@dataclass(frozen=True)
class Workload:
    """A scene, tracked from its video or from its detections, with some settings changed."""

    scenario: Scenario
    from_video: bool = False
    settings: dict[str, str] = field(default_factory=dict)

    def measure(self, settings: Settings) -> Figures:
        """Make the scene, and time `vavit track` on it."""
        with tempfile.TemporaryDirectory() as scratch:
            scene, folder = Scene(self.scenario), Path(scratch, "scene")
            folder.mkdir()
            write_scene(scene, folder)
            if self.from_video:
                write_video(scene, folder)
            return time_track(scene_inputs(folder, self.from_video), settings.with_values(self.settings))


def _filmed(width: int, height: int) -> Workload:
    return Workload(replace(_USUAL, duration=10, camera=Camera.from_fov(width, height, 90)), from_video=True)


STAGES = {
    "from detections": Workload(_USUAL),
    "with DP-RTF": Workload(_USUAL, settings={"audio_feature": "dprtf"}),
    "from video": _filmed(640, 480),
}
"""4 people, 6 microphones and 640 x 480 pixels at 25 frames a second."""

GROWTH = {
    "people": {str(count): Workload(replace(_USUAL, people=count)) for count in (1, 2, 4, 10, 20)},
    "microphones": {str(count): Workload(replace(_USUAL, array=ring(count))) for count in (2, 4, 8, 16)},
    "image": {f"{w}x{h}": _filmed(w, h) for w, h in ((320, 240), (640, 480), (1280, 720), (1920, 1080))},
    "length": {f"{seconds} s": Workload(replace(_USUAL, duration=seconds)) for seconds in (40, 400)},
}

"""Fails when the tracker's scores on a few simulated scenes get worse than score_limits.json allows.

After a change that is meant to move them, write the file anew and commit it:

    python test/evaluation/test_score_gate.py
"""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

from vavit_ros.core.rig.camera import Camera
from vavit_ros.files.pipeline import track
from vavit_ros.files.recording import open_recording
from vavit_ros.tools.evaluation.figures import figures
from vavit_ros.tools.evaluation.results import evaluate_steps
from vavit_ros.tools.evaluation.scene_folder import scene_inputs
from vavit_ros.tools.evaluation.truth import load_truth
from vavit_ros.tools.simulation import microphones
from vavit_ros.tools.simulation.files import write_scene
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene

LIMITS = Path(__file__).with_name("score_limits.json")
WIDE = Scenario(duration=24, camera=Camera.from_fov(1280, 720, 97), spread_deg=38)
NARROW = replace(WIDE, camera=Camera.from_fov(640, 480, 49))
SCENES = {
    "four in an echoing room": replace(WIDE, seed=11, people=4, t60=0.6, array=microphones.cloud(6)),
    "narrow view and a fan": replace(NARROW, seed=12, array=microphones.ring(4, 0.032), noise="fan", snr=15),
    "turning rig": replace(NARROW, seed=13, turning=True, spread_deg=60),
    "noise alone": replace(WIDE, seed=14, story="silence", duration=10, noise="fan", snr=0),
}
FLOORS, CEILINGS = ("MOTA", "IDF1", "unseen"), ("DER", "tied", "in_silence", "ghosts")
MARGIN = 2.0  # points, for other versions of the libraries and other processors


def scores(scenario, folder):
    write_scene(Scene(scenario), folder)
    return figures([evaluate_steps(load_truth(folder), track(open_recording(scene_inputs(folder))))])


@pytest.mark.parametrize("name", SCENES)
def test_scores_keep_within_the_committed_limits(name, tmp_path):
    limits, found = json.loads(LIMITS.read_text())[name], scores(SCENES[name], tmp_path)
    low = {key: (found[key], limit) for key, limit in limits["at least"].items() if found[key] < limit}
    high = {key: (found[key], limit) for key, limit in limits["at most"].items() if found[key] > limit}
    assert not low | high, "figure: (score, limit)"


def measured_limits(scenario):
    with tempfile.TemporaryDirectory() as folder:
        found = scores(scenario, Path(folder))
    return {
        side: {key: round(found[key] + margin, 1) for key in keys if found[key] is not None}
        for side, keys, margin in (("at least", FLOORS, -MARGIN), ("at most", CEILINGS, MARGIN))
    }


if __name__ == "__main__":
    LIMITS.write_text(
        json.dumps({name: measured_limits(each) for name, each in SCENES.items()}, indent=2) + "\n"
    )

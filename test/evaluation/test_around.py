"""The scores by direction: against counts made by hand, and against the benchmark's own scorer."""

import json
import subprocess
import sys

import numpy as np
import pytest

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.files.results import write_steps
from vavit_ros.files.rttm import Turn
from vavit_ros.tools.cli.main import main
from vavit_ros.tools.evaluation.figures import figures
from vavit_ros.tools.evaluation.results import evaluate_steps
from vavit_ros.tools.evaluation.truth import Truth, load_truth

AHEAD, LEFT, BEHIND = (2.0, 0.0, 0.0), (0.0, 2.0, 0.0), (-2.0, 0.0, 0.0)


def entry(number, degrees, visible=False, speaking=False, position=None):
    angles = np.radians(degrees), 0, (0.01, 0, 0, 0.01)
    return Speaker(number, 1, visible, speaking, 1, 0, 0, *angles, position=position)


def listed(time):
    if time < 4:
        yield entry(7, 0, visible=True, position=AHEAD)
    elif time < 8:
        yield entry(7, 90, position=LEFT if time < 6 else (0, 3, 0))
    if 2.4 <= time < 7:
        yield entry(8, -175, speaking=time < 4)
    if time >= 7:
        yield entry(9, 180)


def guessed(places, frame, random):
    """Near the truth, with a new id for the last person after 10 s."""
    for number, (x, y, z) in zip(
        (1, 2, 3 + frame // 250), places + random.normal(0, 0.3, (3, 3)), strict=True
    ):
        yield entry(number, np.degrees(np.arctan2(y, x)), False, random.random() < 0.3, (x, y, z))


def test_the_figures_of_two_people_of_whom_one_leaves_the_view_and_one_calls_from_behind():
    """Each is away for 6 s. The first is kept for 4 s and placed for 2; the second has a new id after 3."""
    rows = [[(k + 1, 1, *(AHEAD if k < 100 else LEFT)), (k + 1, 2, *BEHIND)] for k in range(250)]
    camera, positions = Camera.from_fov(640, 480, 70), np.reshape(rows, (-1, 5))
    truth = Truth(camera, np.zeros((0, 6)), [Turn(2, 4, "2")], positions, has_boxes=False)
    steps = [SpeakerArray(k / 25, k + 1, tuple(listed(k / 25))) for k in range(250)]
    found = figures([evaluate_steps(truth, steps)])
    expected = {"DER": 20, "tied": 20, "pointed": 80, "kept": 58.3, "placed": 33.3, "delay": 0.4, "extra": 1}
    expected |= {"covered_seen": 100, "covered_unseen": 100, "MOTA": None}
    assert {name: found[name] for name in expected} == expected


def test_they_are_those_of_the_benchmarks_scorer(shared, tmp_path, capsys):
    scene, random = tmp_path / "scene", np.random.default_rng(0)
    story = ["--story=standing", "--driving", "--duration=15", "--array=ring:2", "--t60=0.1"]
    assert main(["simulate", *story, f"--out={scene}"]) == 0
    (scene / "gt.txt").unlink()
    places = np.loadtxt(scene / "positions.csv", delimiter=",", skiprows=1)[:, 2:].reshape(-1, 3, 3)
    steps = [SpeakerArray(k / 25, k + 1, tuple(guessed(each, k, random))) for k, each in enumerate(places)]
    write_steps(tmp_path, steps)
    capsys.readouterr()
    assert main(["eval", str(scene), str(tmp_path), "--json"]) == 0
    ours = json.loads(capsys.readouterr().out)["all"]
    command = [sys.executable, "-B", shared / "tools/score_around.py", scene, tmp_path]
    theirs = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs, abs=0.11)


@pytest.mark.parametrize(
    ("row", "cause"), [("1.5,1,2,0,0", "whole frame"), ("2,1,1e300,0,0", "metres"), ("1,1,3,0,0", "another")]
)
def test_a_position_that_cannot_be_is_refused(tmp_path, row, cause):
    (tmp_path / "positions.csv").write_text(f"frame,id,x,y,z\n1,1,2,0,0\n{row}\n")
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        load_truth(tmp_path)

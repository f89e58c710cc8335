"""`vavit simulate`, `eval` and `bench`, as a user runs them."""

import json
import shlex
import sys
from dataclasses import asdict

import pytest
import soundfile

from vavit_ros.files.bags.definitions import SPEAKER_ARRAY
from vavit_ros.files.bags.writer import BagWriter
from vavit_ros.files.rig_file import load_rig
from vavit_ros.files.speakers_file import read_steps
from vavit_ros.tools.cli.main import main
from vavit_ros.tools.evaluation.bench import soak, workloads
from vavit_ros.tools.simulation.scenario import Scenario

SIMULATE = ["simulate", "--seed", "3", "--people", "2", "--duration", "4", "--array", "ring:4"]


@pytest.fixture
def vavit(capsys):
    def run(*words):
        capsys.readouterr()
        assert main([*map(str, words)]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if "--json" in words else out

    return run


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    """It has its own result in result/."""
    folder = tmp_path_factory.mktemp("a scène") / "scene"
    assert main([*SIMULATE, "--video", "--bag", "--out", str(folder)]) == 0
    inputs = [f"--rig={folder}/rig.yaml", f"--detections={folder}/det.txt", f"--audio={folder}/audio.flac"]
    assert main(["track", *inputs, "--out", str(folder / "result")]) == 0
    return folder


def test_a_seed_gives_the_same_files_and_leaves_none_of_an_earlier_scene(scene, tmp_path, vavit):
    vavit("simulate", "--duration", 1, "--turning", "--array", "ring:9", "--bag", "--out", tmp_path)
    vavit(*SIMULATE, "--out", tmp_path)
    (tmp_path / "simulated.json").unlink()
    assert not any((tmp_path / name).exists() for name in ("orientation.csv", "audio.wav", "bag"))
    assert {path.name for path in tmp_path.iterdir()} > {"audio.flac", "det.txt", "gt.txt", "speech.rttm"}
    assert all(path.read_bytes() == (scene / path.name).read_bytes() for path in tmp_path.iterdir())


def test_the_rig_comes_from_a_file_and_from_flags(tmp_path, vavit):
    (tmp_path / "rig.yaml").write_text("camera: {width: 800, height: 600, fov_deg: 90, fps: 10}\n")
    vavit(
        "simulate",
        "--rig",
        tmp_path / "rig.yaml",
        "--size",
        "400x200",
        "--array",
        "cloud:16",
        "--duration",
        2,
        "--out",
        tmp_path / "scene",
    )
    camera = load_rig(tmp_path / "scene/rig.yaml").camera
    assert (camera.fx, camera.fy, camera.cx, camera.cy, camera.fps) == pytest.approx((200, 200, 200, 100, 10))
    assert soundfile.read(tmp_path / "scene/audio.wav")[0].shape == (32000, 16)


def test_the_real_detector_finds_the_drawn_people_in_the_bag(scene, tmp_path, vavit):
    vavit("track", scene / "bag", "--rig", scene / "rig.yaml", "--out", tmp_path)
    scores = vavit("eval", scene, tmp_path, "--json")["all"]
    assert scores["MOTA"] > 85 and scores["tied"] < 40


def test_tracking_first_scores_as_a_result_folder_does(scene, vavit):
    scores = vavit("eval", scene, scene / "result", "--json")["all"]
    assert vavit("eval", "--track", scene, "--json")["all"] == scores
    assert scores["MOTA"] > 80 and scores["tied"] < 40 and scores["covered_seen"] > 50
    assert vavit("eval", "--track", scene, "--sight-only", "--json")["all"]["missed"] == 100
    assert vavit("eval", scene, scene / "result", "--ospa-cutoff", 1, "--json")["all"]["OSPA-T"] <= 1


def test_a_driving_robot_that_speaks_scores_alike_from_its_files_and_from_its_bag(tmp_path, vavit):
    story = ["--story", "standing", "--driving", "--robot", "turns", "--size", "160x120", "--dry", "--bag"]
    vavit(*SIMULATE, *story, "--duration", 6, "--out", tmp_path)
    assert soundfile.info(tmp_path / "dry.flac").channels == 2
    inputs = [f"--rig={tmp_path}/rig.yaml", f"--detections={tmp_path}/det.txt"]
    vavit("track", tmp_path / "bag", *inputs, "--out", tmp_path / "result")
    *_, last = read_steps(tmp_path / "result")
    row = (tmp_path / "orientation.csv").read_text().splitlines()[-1].split(",")
    assert last.rig_pose[:2] == pytest.approx((float(row[4]), float(row[5])), abs=0.01)
    from_bag = vavit("eval", tmp_path, tmp_path / "result", "--json")["all"]
    from_files = vavit("eval", "--track", tmp_path, "--json")["all"]
    assert from_files["pointed"] > 50 and from_bag["pointed"] == pytest.approx(from_files["pointed"], abs=10)


def test_a_bag_of_speakers_scores_as_its_result_folder_does(scene, tmp_path, vavit):
    with BagWriter(tmp_path / "bag") as bag:
        for step in read_steps(scene / "result"):
            speakers = [
                asdict(each)
                | {
                    "last_seen": None,
                    "last_heard": None,
                    "position": dict(zip("xyz", each.position or (), strict=False)),
                }
                | {"has_image_state": each.has_image_state, "has_position": each.has_position}
                for each in step.speakers
            ]
            bag.write("/speakers", SPEAKER_ARRAY, step.time, speakers=speakers)
    assert vavit("eval", scene, tmp_path / "bag", "--json") == vavit(
        "eval", scene, scene / "result", "--json"
    )


def test_the_table_has_each_scene_and_their_sum(scene, tmp_path, vavit):
    for name, source in (("tracks.txt", "gt.txt"), ("speech.rttm", "speech.rttm")):
        (tmp_path / name).write_bytes((scene / source).read_bytes())
    (tmp_path / "nothing").mkdir()
    (tmp_path / "nothing/tracks.txt").touch()
    header, *rows = vavit("eval", scene, tmp_path, scene, tmp_path / "nothing").split("\n\n")[0].splitlines()
    assert header.split() == ["tracking", "MOTA", "FP", "FN", "IDs", "MT", "ML", "IDF1", "OSPA-T"]
    assert [row.split()[-8:] for row in rows] == [
        ["100.0", "0.0", "0.0", "0", "100.0", "0.0", "100.0", "0.0"],
        ["0.0", "0.0", "100.0", "0", "0.0", "100.0", "0.0", "65.0"],
        ["50.0", "0.0", "50.0", "0", "50.0", "50.0", "66.7", "32.5"],
    ]


def test_bench_runs_a_peer_on_the_same_scene(scene, vavit):
    peer = "import os, sys; assert os.path.exists(sys.argv[1] + '/det.txt'); print('{\"track_s\": 0.5}')"
    twin = scene / "../scene"
    tables = vavit("bench", scene, twin, "--peer", shlex.join([sys.executable, "-c", peer]), "--json")
    peer_cpu = sum(tables["peer"][str(each)]["peer_cpu_s"] for each in (scene, twin))
    assert tables["peer"]["all scenes"]["peer_cpu_s"] == pytest.approx(peer_cpu)
    ours, theirs = tables["scenes"][str(scene)], tables["peer"][str(scene)]
    assert (ours["seconds"], ours["detector"], theirs["peer_step_ms"]) == (4, None, 5)
    assert ours["audio"] + ours["tracker"] + ours["rest"] == pytest.approx(ours["real_time"], abs=0.002)
    assert ours["step_ms"] == pytest.approx(40 * ours["tracker"], abs=0.01)
    assert theirs["times_faster"] == pytest.approx(theirs["peer_cpu_s"] / ours["cpu_s"], abs=0.02)


def test_bench_times_the_detector_and_dprtf_where_they_run(vavit, monkeypatch):
    short = workloads.Workload(Scenario(duration=2, people=1), True, {"audio_feature": "dprtf"})
    monkeypatch.setitem(workloads.GROWTH, "image", {"short": short})
    row = vavit("bench", "--grow", "image", "--json")["image"]["short"]
    assert row["detector"] > 0 and 0 < row["dprtf"] < row["audio"] and row["peak_mb"] > 50
    assert row["times_first"] == 1


def test_in_the_soak_strangers_keep_coming(vavit, monkeypatch):
    monkeypatch.setattr(soak, "STAY", 2.0)
    monkeypatch.setattr(soak, "EMPTY", 2.0)
    first, second = vavit("bench", "--soak", 24 / 3600, "--json")["soak"].values()
    assert 2 < first["last_id"] < second["last_id"] and second["people"] > 0.5


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("simulate --out new --people 0", "people: 0 is outside 1 to 20"),
        ("simulate --out new --t60 nan", "t60"),
        ("simulate --out new --array ring:17", "N from 2 to 16"),
        ("simulate --out new --turning --driving", "not both"),
        ("simulate --out new --size 640", "640x480"),
        ("simulate --out new --duration 2 --noise det.txt", "det.txt: cannot be read as sound"),
        ("simulate --out new --speech bag", "no WAV"),
        ("simulate --out result", "speech.rttm: is of no simulated scene"),
        ("eval", "SCENE RESULT"),
        ("eval .", "has no RESULT"),
        ("eval result .", "has no gt.txt"),
        ("eval . missing", "neither a folder with tracks.txt nor a bag"),
        ("eval . bag", "has no SpeakerArray"),
        ("eval . result --iou 2", "iou"),
        ("eval . result --sight-only", "--track"),
        ("eval --avdiar result", "result: has no"),
        ("eval --av163 result", "result: has no"),
        ("bench --peer true", "SCENE"),
        ("bench result", "has no rig.yaml"),
        ("bench --soak 0", "--soak"),
    ],
)
def test_bad_input_is_refused_in_a_line(scene, monkeypatch, capsys, command, cause):
    monkeypatch.chdir(scene)
    assert main(command.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and not (scene / "new").exists()

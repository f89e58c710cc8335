"""`vavit track` from end to end, on a small simulated scene."""

import csv
import json
from dataclasses import fields

import numpy as np
import pytest
import soundfile
import soxr
from bag_making import write_plain

from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.presets import PRESETS
from vavit_ros.core.speakers import Speaker
from vavit_ros.files.bags.writer import BagWriter
from vavit_ros.files.mot import read_tracks
from vavit_ros.files.results import read_run
from vavit_ros.files.rig_file import load_rig
from vavit_ros.files.rttm import read_rttm
from vavit_ros.files.speakers_file import format_step, read_steps
from vavit_ros.tools.cli.main import main
from vavit_ros.tools.simulation.files import write_scene
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene

PRESET = "respeaker_usb_4mic"
OUTPUTS = ["report.flac", "report.html", "run.json", "speakers.jsonl", "speech.rttm", "tracks.txt"]


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scène 1")
    camera = Camera.from_fov(640, 480, 80)
    write_scene(Scene(Scenario(seed=1, duration=6, people=2, camera=camera, array=PRESETS[PRESET])), folder)
    return folder


@pytest.fixture(scope="module")
def track(scene, tmp_path_factory):
    """Runs on the scene's rig, detections and sound, unless flags replace them or are None."""

    def run(*words, status=0, **flags):
        usual = {"rig": scene / "rig.yaml", "detections": scene / "det.txt", "audio": scene / "audio.flac"}
        flags = usual | {"out": tmp_path_factory.mktemp("run") / "out"} | flags
        given = [f"--{name}={value}" for name, value in flags.items() if value]
        assert main(["track", *map(str, words), *given]) == status
        return flags["out"]

    return run


@pytest.fixture(scope="module")
def clean(track):
    return track()


def lines(folder):
    return (folder / "speakers.jsonl").read_bytes().splitlines(keepends=True)


def speaking(folder):
    return [[each.id for each in step.speakers if each.speaking] for step in read_steps(folder)]


def places(folder):
    steps = read_steps(folder)
    return [
        (each.azimuth, each.elevation, each.speaking_probability) for step in steps for each in step.speakers
    ]


def agreement(first, second):
    return np.mean([a == b for a, b in zip(speaking(first), speaking(second), strict=True)])


def test_the_three_outputs_say_the_same(clean):
    steps = list(read_steps(clean))
    assert sorted(path.name for path in clean.iterdir()) == OUTPUTS
    assert [(step.frame, step.time) for step in steps] == [(n + 1, n / 25) for n in range(150)]
    boxes = [[step.frame, each.id, *each.box] for step in steps for each in step.speakers if each.box]
    assert len(boxes) > 200
    assert np.allclose(read_tracks(clean / "tracks.txt")[:, :6], boxes, atol=0.006)
    turns = read_rttm(clean / "speech.rttm")
    talkers = [
        [int(turn.label) for turn in turns if turn.start < step.time + 0.02 < turn.end] for step in steps
    ]
    assert list(map(sorted, talkers)) == speaking(clean)
    assert sum(map(len, talkers)) > 40


def test_speakers_jsonl_has_the_messages_fields_and_reads_back(clean, tmp_path):
    entry = json.loads(lines(clean)[-1])["speakers"][0]
    extra = {"has_image_state", "has_position", "azimuth_deg", "elevation_deg", "box"}
    assert entry.keys() == {each.name for each in fields(Speaker)} | extra
    assert entry["azimuth_deg"] == pytest.approx(np.degrees(entry["azimuth"]), abs=1e-3)
    (tmp_path / "speakers.jsonl").write_text(
        (clean / "speakers.jsonl").read_text(), "utf-8-sig", newline="\r\n"
    )
    for folder in (clean, tmp_path):
        assert list(map(format_step, read_steps(folder))) == lines(clean)


def test_the_result_knows_its_rig_and_inputs(clean, scene):
    run = read_run(clean)
    assert run.rig == load_rig(scene / "rig.yaml")
    assert run.inputs["audio"] == str(scene / "audio.flac")


def test_two_runs_give_the_same_bytes(track, clean):
    again = track()
    assert [(again / name).read_bytes() == (clean / name).read_bytes() for name in OUTPUTS] == [True] * 6


def test_cutting_the_input_short_changes_no_earlier_result(track, clean, scene, tmp_path):
    samples, rate = soundfile.read(scene / "audio.flac")
    soundfile.write(tmp_path / "cut.flac", samples[: round(3.08 * rate)], rate)
    rows = (scene / "det.txt").read_text().splitlines(keepends=True)
    (tmp_path / "cut.txt").write_text("".join(row for row in rows if int(row.split(",")[0]) <= 77))
    cut = track(audio=tmp_path / "cut.flac", detections=tmp_path / "cut.txt")
    assert speaking(cut) == speaking(clean)[:77]
    assert np.allclose(places(cut), places(clean)[: len(places(cut))], atol=1e-5)


def test_a_run_lasts_as_long_as_its_longest_input(track, tmp_path):
    (tmp_path / "det.txt").write_text("1,-1,9,9,20,25,1\n")
    (tmp_path / "directions.csv").write_text("time,azimuth_deg\n0.99,3\n")
    assert [step.frame for step in read_steps(track(detections=tmp_path / "det.txt"))] == [*range(1, 151)]
    assert (
        len(lines(track(detections=tmp_path / "det.txt", audio=None, directions=tmp_path / "directions.csv")))
        == 25
    )


def test_hearing_alone_steps_every_40_ms_with_a_preset_for_the_whole_rig(track):
    out = track(rig=None, detections=None, preset=PRESET)
    steps = list(read_steps(out))
    assert [(step.frame, step.time) for step in steps] == [(None, n / 25) for n in range(150)]
    assert any(step.speakers for step in steps)
    assert not (out / "tracks.txt").read_text()


def test_with_no_rig_it_tracks_by_sight_and_says_how_to_add_the_array(track, capsys):
    out = track(rig=None)
    assert len(read_tracks(out / "tracks.txt")) > 200
    assert not any(speaking(out))
    assert "--preset" in capsys.readouterr().err
    assert "--preset" in (out / "report.html").read_text()


def test_directions_take_the_place_of_sound(track, clean, scene):
    assert agreement(track(audio=None, directions=scene / "directions.csv"), clean) > 0.7


def test_audio_offset_puts_late_sound_right(track, clean, scene, tmp_path):
    samples, rate = soundfile.read(scene / "audio.flac")
    soundfile.write(tmp_path / "early.flac", samples[round(0.8 * rate) :], rate)
    (tmp_path / "settings.yaml").write_text("audio_offset: 0.8")
    corrected = agreement(track(audio=tmp_path / "early.flac", config=tmp_path / "settings.yaml"), clean)
    assert corrected > max(0.85, agreement(track(audio=tmp_path / "early.flac"), clean))


@pytest.mark.parametrize(
    ("rate", "subtype", "gain"), [(44100, "PCM_24", 1), (48000, "FLOAT", 0.01), (22050, "PCM_32", 1)]
)
def test_another_rate_depth_or_level_gives_the_same_speech(
    track, clean, scene, tmp_path, rate, subtype, gain
):
    samples, original = soundfile.read(scene / "audio.flac")
    soundfile.write(tmp_path / "a.wav", gain * soxr.resample(samples, original, rate), rate, subtype)
    assert agreement(track(audio=tmp_path / "a.wav"), clean) > 0.93


@pytest.mark.parametrize("mgonzs13", [False, True])
def test_a_bags_sound_gives_the_result_of_the_file(track, clean, scene, tmp_path, mgonzs13):
    samples, rate = soundfile.read(scene / "audio.flac")
    with BagWriter(tmp_path / "bag", mgonzs13=mgonzs13) as bag:
        for start in range(0, len(samples), 512):
            bag.sound(start / rate, samples[start : start + 512], rate)
        if not mgonzs13:
            bag.audio_info(5, samples.shape[1], rate)
    assert speaking(track(tmp_path / "bag", audio=None))[:150] == speaking(clean)


def test_a_file_for_each_microphone_gives_the_result_of_one(track, clean, scene, tmp_path):
    samples, rate = soundfile.read(scene / "audio.flac")
    for number, channel in enumerate(samples.T):
        soundfile.write(tmp_path / f"{number}.wav", channel, rate, "FLOAT")
    out = track(*(f"--audio={tmp_path}/{number}.wav" for number in range(samples.shape[1])), audio=None)
    assert lines(out) == lines(clean)
    assert read_run(out).inputs["audio_2"] == str(tmp_path / "1.wav")


def test_another_flag_that_is_given_twice_is_named(track, capsys):
    track("--detections=first.txt", audio=None)
    assert "--detections is given twice" in capsys.readouterr().err


def test_voices_are_written_for_the_turns_and_go_with_their_result(track, clean):
    out = track("--voices")
    assert lines(out) == lines(clean)
    rows = list(csv.DictReader((out / "utterances.csv").read_text().splitlines()))
    longest = max(read_rttm(out / "speech.rttm"), key=lambda turn: turn.end - turn.start)
    [row] = [
        row
        for row in rows
        if row["id"] == longest.label and float(row["start"]) <= longest.start < float(row["end"])
    ]
    assert soundfile.info(out / row["file"]).duration == pytest.approx(
        float(row["end"]) - float(row["start"]), abs=1e-3
    )
    (out / "utterances" / "notes.txt").touch()
    track(out=out, audio=None)
    assert sorted(path.name for path in out.rglob("*.*")) == ["notes.txt", *OUTPUTS[1:]]
    track("--voices", audio=None, status=2)


def test_a_bags_images_are_its_frames(track, tmp_path):
    out = track(write_plain(tmp_path, frames=10), rig=None, detections=None, audio=None, preset="pepper")
    assert [(step.frame, step.time) for step in read_steps(out)] == [(n + 1, n / 25) for n in range(10)]
    assert read_run(out).rig.camera.width == 32


def test_bad_boxes_are_skipped_and_counted(track, clean, scene, tmp_path, capsys):
    rows = (scene / "det.txt").read_text()
    (tmp_path / "det.txt").write_text(rows + "5,-1,nan,1,9,9,1\n6,-1,1,1,0,0,1\n" + rows.splitlines()[9])
    assert lines(track(detections=tmp_path / "det.txt")) == lines(clean)
    assert "3 boxes were skipped" in capsys.readouterr().err


def test_truth_gives_scores_in_the_summary(track, scene, capsys):
    track(truth=scene)
    summary = capsys.readouterr().out
    assert "6.0 s, 2 people" in summary
    assert float(summary.split("MOTA ")[1].split(",")[0]) > 80


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"preset": "pepper"}, "audio.flac: the sound has 6 channel(s), but the rig has 4 microphones"),
        ({"rig": None, "detections": None}, "audio.flac: the microphones' places are unknown; give --preset"),
        ({"audio": None, "detections": None}, "there is no input"),
        ({"rig": None, "preset": "pepper"}, "has 6 channel(s)"),
        ({"audio": "gone.wav"}, "gone.wav: no such file"),
        ({"map": "gone.npz"}, "gone.npz"),
        ({"video": "a.mp4"}, "not allowed with"),
        ({"truth": "nowhere"}, "nowhere: has no gt.txt"),
    ],
)
def test_a_refusal_is_one_line_and_leaves_nothing(track, capsys, flags, cause):
    out = track(status=2, **flags)
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(out.parent.iterdir())


def test_a_scenes_truth_is_not_overwritten(track, scene, capsys):
    truth = (scene / "speech.rttm").read_bytes()
    track(status=2, out=scene)
    assert (scene / "speech.rttm").read_bytes() == truth
    assert "would be lost" in capsys.readouterr().err

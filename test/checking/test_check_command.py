import re
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from vavit_ros.files.bags.writer import BagWriter
from vavit_ros.files.rig_file import load_rig, save_rig
from vavit_ros.files.settings_file import load_settings
from vavit_ros.tools.cli.main import main
from vavit_ros.tools.simulation.files import write_scene
from vavit_ros.tools.simulation.microphones import ring
from vavit_ros.tools.simulation.robot import loudspeaker_sounds
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene

RATE = 16_000


def told(capsys):
    """The report on one line: where it wraps depends on the length of its paths."""
    return " ".join(capsys.readouterr().out.split())


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scene")
    write_scene(Scene(Scenario(seed=1, story="sweep", people=1, duration=20, array=ring(4))), folder)
    return folder


@pytest.fixture
def samples(scene):
    return soundfile.read(scene / "audio.flac")[0]


@pytest.fixture
def check(scene, tmp_path, capsys):
    def run(samples, *flags, rig=scene / "rig.yaml"):
        soundfile.write(tmp_path / "sound.wav", samples, RATE)
        inputs = "--rig", rig, "--detections", scene / "det.txt", "--audio", tmp_path / "sound.wav"
        assert main(["check", *map(str, (*inputs, *flags))]) == 0
        return told(capsys)

    return run


def test_what_it_writes_passes_a_second_check(check, samples, scene, tmp_path):
    rig = load_rig(scene / "rig.yaml")
    save_rig(replace(rig, array=replace(rig.array, channels=(1, 2, 3, 4))), tmp_path / "stated.yaml")
    late = np.roll(samples[:, [0, 1, 2, 3, 0, 0]] * [0, 1, 1, 1, 1, 0], RATE * 4 // 10, axis=0)
    report = check(late, "--out", tmp_path / "fixed", rig=tmp_path / "stated.yaml")
    assert "`channels: [4, 1, 2, 3]`" in report and "too late" in report and "2 fault(s) found." in report
    settings = tmp_path / "fixed/settings.yaml"
    assert load_settings(settings).audio.audio_offset == pytest.approx(-0.4, abs=0.06)
    assert "No fault found." in check(late, "--config", settings, rig=tmp_path / "fixed/rig.yaml")


def test_a_dead_channel_is_named_and_the_rest_still_judged(check, samples):
    samples[5 * RATE :, 2] = 0
    report = check(samples)
    assert re.search(r"Channel 2 is dead.* from 5\.\d s", report) and "1 fault(s) found." in report


def test_an_inverted_channel_is_named(check, samples):
    assert re.search("FAULT +Channel 3 has the opposite polarity", check(samples[: 6 * RATE] * [1, 1, 1, -1]))


@pytest.mark.parametrize(
    ("channel", "late", "words"), [(0, 1, "62 microseconds late"), (3, -2, "125 microseconds early")]
)
def test_a_skewed_channel_is_named(check, samples, channel, late, words):
    samples[:, channel] = np.roll(samples[:, channel], late)
    assert f"not in step: channel {channel} is about {words}." in check(samples)


def test_a_mirror_is_named_beside_the_channel_order_and_its_setting_cures_it(check, samples, scene, tmp_path):
    rig = load_rig(scene / "rig.yaml")
    save_rig(replace(rig, camera=replace(rig.camera, mirrored=True)), tmp_path / "mirrored.yaml")
    report = check(samples[:, [0, 3, 2, 1]])
    assert "`channels: [0, 3, 2, 1]`" in report and "`mirrored: true`" in report
    assert "No fault found." in check(samples[:, [0, 3, 2, 1]], rig=tmp_path / "mirrored.yaml")


def test_the_robots_loudspeaker_is_named_until_it_is_ignored_or_cancelled(tmp_path, capsys):
    scenario = Scenario(seed=2, story="seated", people=2, duration=16, array=ring(4), robot="turns")
    write_scene(scene := Scene(scenario), tmp_path)

    def check(*flags):
        assert main(["check", *map(str, ("--audio", tmp_path / "audio.flac", *flags))]) == 0
        return told(capsys)

    assert "fixed to the rig" in check("--rig", tmp_path / "rig.yaml", "--out", tmp_path / "fixed")
    x, y, _ = np.subtract(loudspeaker_sounds(scenario, scene.playback)[0].mounted, scenario.array.position)
    ignored = load_rig(tmp_path / "fixed/rig.yaml").array.ignore_deg
    assert ignored == pytest.approx([np.degrees(np.arctan2(y, x))], abs=6)
    assert "No fault found" in check("--rig", tmp_path / "fixed/rig.yaml")
    assert "sources" not in check("--rig", tmp_path / "rig.yaml", "--playback", tmp_path / "playback.flac")


def test_a_voice_that_keeps_its_direction_while_the_rig_turns_is_fixed_to_it(tmp_path, capsys):
    write_scene(Scene(Scenario(seed=2, story="seated", people=1, duration=12, array=ring(4))), tmp_path)
    turns = tmp_path / "turns.csv"
    turns.write_text(
        "time,roll_deg,pitch_deg,yaw_deg\n" + "".join(f"{step / 10},0,0,{3 * step}\n" for step in range(120))
    )
    flags = "--rig", tmp_path / "rig.yaml", "--audio", tmp_path / "audio.flac"
    for more in (), ("--orientation", turns):
        assert main(["check", *map(str, (*flags, *more))]) == 0
        assert ("turns with the rig" in told(capsys)) == bool(more)


def test_identical_channels_give_no_guess(check, samples):
    report = check(samples[:, [0, 0, 0, 0]])
    assert "0, 1, 2 and 3 is identical" in report and "cannot tell everything" in report
    assert "set `" not in report


def test_a_count_that_does_not_fit_is_a_finding(check, samples):
    assert re.search("FAULT +The sound has 2 channel.* 4 microphones", check(samples[:, :2]))


def test_too_little_speech_gives_no_guess(check, samples):
    assert re.search("cannot tell +There are .* s of speech", check(samples[: 3 * RATE]))


def test_the_rig_that_was_given_is_not_overwritten(scene, capsys):
    flags = "--rig", scene / "rig.yaml", "--audio", scene / "audio.flac", "--out", scene
    assert main(["check", *map(str, flags)]) == 2
    assert "overwritten" in capsys.readouterr().err


def test_a_bags_rates_and_gaps_are_told(samples, tmp_path, capsys):
    with BagWriter(tmp_path / "bag", mgonzs13=True) as bag:
        for step in range(60):
            if not 20 <= step < 30:
                bag.image(step / 10, np.zeros((48, 64, 3), np.uint8))
            if not 40 <= step < 45:
                bag.sound(step / 10, samples[step * 1600 :][:1600], RATE)
    assert main(["check", str(tmp_path / "bag")]) == 0
    report = told(capsys)
    assert re.search(r"64 x 48, 8\.3 a second.*longest 1\.10 s at 1\.9 s", report)
    assert re.search(r"4 channel\(s\) at 16000 Hz.*longest 0\.50 s at 4\.0 s", report)

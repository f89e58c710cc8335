"""The public names, and the manual's examples of them."""

import dataclasses
import re
import subprocess
import sys
from pathlib import Path

import pytest

import vavit_ros
from vavit_ros.tools.cli.main import main

PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text()
RECORDING, STREAMS = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
ROWS = [line.split(" | ") for line in PAGE.splitlines() if line.startswith("| `")]


def test_the_manual_lists_exactly_the_public_names():
    listed = {name for first, _ in ROWS for name in re.findall(r"(?:^\| |, )`(\w+)", first)}
    assert listed == set(vavit_ros.__all__)
    assert all(getattr(vavit_ros, name).__name__ == name for name in listed)


@pytest.mark.parametrize(
    "name",
    [
        "Rig",
        "Camera",
        "MicrophoneArray",
        "Heads",
        "SoundFeatures",
        "Directions",
        "Observation",
        "SpeakerArray",
    ],
)
def test_fields_are_the_manuals_and_in_its_order(name):
    [described] = [words for first, words in ROWS if first == f"| `{name}`"]
    fields = [each.name for each in dataclasses.fields(getattr(vavit_ros, name))]
    assert re.findall(r"`([a-z_]+)`", described) == fields


def test_importing_the_package_alone_needs_no_other():
    code = "import sys, vavit_ros; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_example_of_a_recording_finds_speakers(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main(["simulate", "--duration", "4", "--out", "scene"])
    exec(RECORDING, {})
    assert capsys.readouterr().out.count("speaks from") > 25


def test_the_example_of_streams_steps_for_its_frames(capsys):
    exec(STREAMS, {})
    frames = [int(each) for each in re.findall(r"frame=(\d+)", capsys.readouterr().out)]
    assert frames[:24] == list(range(1, 25))

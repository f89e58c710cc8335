"""The command line as a process: interrupts, full disks and closed pipes."""

import os
import resource
import signal
import subprocess
import sys
import time

import pytest

from vavit_ros import __version__
from vavit_ros.core.errors import InputError
from vavit_ros.files.atomic import whole_file, whole_folder
from vavit_ros.tools.cli.main import COMMANDS, main

EARLIER = {"tracks.txt": "earlier", "speech.rttm": "earlier", "notes.md": "mine"}


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    for name, text in EARLIER.items():
        (tmp_path / "out" / name).write_text(text)
    return tmp_path / "out"


def start_tracking(out, last_frame, **options):
    (out.parent / "det.txt").write_text(f"{last_frame},-1,9,9,20,25,1\n")
    (out.parent / "rig.yaml").write_text("camera: {width: 64, height: 48}")
    command = [sys.executable, "-m", "vavit_ros", "track", "--out", out]
    command += ["--rig", out.parent / "rig.yaml", "--detections", out.parent / "det.txt"]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_earlier_results_and_nothing_else(out, ending):
    process = start_tracking(out, 4_000_000, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while process.poll() is None and not any(path.stat().st_size for path in out.rglob("speakers.jsonl")):
        time.sleep(0.05)
    process.send_signal(ending)
    assert (process.communicate()[1], process.returncode) == ("vavit: interrupted\n", 130)
    assert contents(out) == EARLIER


def test_a_disk_that_takes_no_more_leaves_earlier_results_and_nothing_else(out):
    process = start_tracking(
        out, 1000, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))
    )
    [line] = process.communicate()[1].splitlines()
    assert f"{out}: cannot be written" in line
    assert process.returncode == 2
    assert contents(out) == EARLIER


def test_a_closed_pipe_loses_the_summary_but_not_the_results(out):
    reading, writing = os.pipe()
    os.close(reading)
    process = start_tracking(out, 3, stdout=writing)
    os.close(writing)
    assert (process.communicate()[1], process.returncode) == ("", 141)
    assert contents(out)["speakers.jsonl"].count("\n") == 3
    assert (contents(out)["tracks.txt"], contents(out)["notes.md"]) == ("", "mine")


def test_a_file_is_replaced_only_when_it_is_whole(out):
    with pytest.raises(KeyboardInterrupt), whole_file(out / "tracks.txt") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert contents(out) == EARLIER
    with whole_file(out / "tracks.txt") as draft:
        draft.write_text("whole")
    assert contents(out) == EARLIER | {"tracks.txt": "whole"}


def test_nothing_is_replaced_if_one_file_cannot_be(out):
    (out / "z.txt").mkdir()
    with pytest.raises(InputError, match="in the way"), whole_folder(out) as draft:
        (draft / "tracks.txt").write_text("new")
        (draft / "z.txt").write_text("new")
    assert contents(out) == EARLIER | {"z.txt": False}


def test_a_failure_leaves_no_folders_that_were_made_for_it(tmp_path):
    with pytest.raises(InputError), whole_folder(tmp_path / "a/b/c"):
        raise InputError
    assert not contents(tmp_path)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_each_help_has_an_example(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert f"\n  vavit {command}" in capsys.readouterr().out


def test_the_version_needs_no_numpy_so_that_threads_can_be_set_first():
    command = [sys.executable, "-X", "importtime", "-m", "vavit_ros", "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == f"vavit {__version__}\n"
    assert "numpy" not in done.stderr

"""Whole runs of `vavit track`, and of a peer, each in a new process."""

from __future__ import annotations

import json
import resource
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.recording import Inputs, open_recording
from vavit_ros.files.rig_file import load_rig
from vavit_ros.files.settings_file import save_settings
from vavit_ros.tools.evaluation.bench import probe
from vavit_ros.tools.evaluation.figures import Figures


def time_track(inputs: Inputs, settings: Settings) -> Figures:
    """`cpu_s` is the whole process's. `real_time` and the stages are CPU seconds for a second of recording.

    `rest` is start-up, decoding and writing.
    """
    flags = [
        str(path) if name == "bag" else f"--{name}={path}" for name, path in vars(inputs).items() if path
    ]
    with tempfile.TemporaryDirectory() as scratch:
        report, config = Path(scratch, "report.json"), Path(scratch, "settings.yaml")
        save_settings(settings, config)
        flags += ["--config", str(config), "--out", str(Path(scratch, "result"))]
        cpu, _ = _run([sys.executable, "-m", probe.__name__, str(report), *flags], "vavit track")
        measured = json.loads(report.read_text())
    seconds, steps = open_recording(inputs, settings).duration, measured.get("tracker_calls")
    if not (seconds and steps):
        raise InputError(f"{inputs.bag or inputs.rig}: the recording is empty; give a longer one")
    stages = {stage: measured.get(f"{stage}_ns", 0) / 1e9 for stage in probe.STAGES}
    rest = cpu - stages["detector"] - stages["audio"] - stages["tracker"]
    return {
        "seconds": round(seconds, 1),
        "cpu_s": round(cpu, 2),
        "real_time": round(cpu / seconds, 3),
        **{name: round(spent / seconds, 4) or None for name, spent in (stages | {"rest": rest}).items()},
        "step_ms": round(1000 * stages["tracker"] / steps, 3),
        "peak_mb": measured["peak_mb"],
    }


def time_peer(command: str, scene: Path, ours: Figures) -> Figures:
    """Run `command SCENE OUT`. If it prints JSON with `track_s`, that is its box tracker's CPU seconds."""
    with tempfile.TemporaryDirectory() as scratch:
        cpu, output = _run([*_words(command), str(scene), scratch], command)
    row: Figures = {"peer_cpu_s": round(cpu, 2), "times_faster": round(cpu / (ours["cpu_s"] or 1), 2)}
    camera = load_rig(scene / "rig.yaml").camera
    try:
        tracking = float(json.loads(output.splitlines()[-1])["track_s"])
    except (ValueError, LookupError, TypeError):
        return row
    if not (camera and tracking > 0):
        return row
    step = 1000 * tracking / ((ours["seconds"] or 1) * camera.fps)
    return row | {"peer_step_ms": round(step, 3), "step_ratio": round((ours["step_ms"] or 0) / step, 2)}


def against_peer(ours: Mapping[str, Figures], peers: Mapping[str, Figures]) -> Figures:
    """Over several scenes, whose times are added first."""
    cpu = sum(row["cpu_s"] or 0 for row in ours.values())
    peer_cpu = sum(row["peer_cpu_s"] or 0 for row in peers.values())
    return {"peer_cpu_s": round(peer_cpu, 2), "times_faster": round(peer_cpu / cpu, 2)}


def growth(rows: Mapping[str, Figures]) -> dict[str, Figures]:
    """Each row, with its CPU time over the first row's."""
    first = next(iter(rows.values()))["cpu_s"] or 1
    return {name: row | {"times_first": round((row["cpu_s"] or 0) / first, 2)} for name, row in rows.items()}


def _words(command: str) -> list[str]:
    try:
        return shlex.split(command)
    except ValueError as error:
        raise InputError(f"--peer {command}: {error}; close each quotation mark") from error


def _run(command: Sequence[str], name: str) -> tuple[float, str]:
    """Its CPU seconds, and what it printed."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        last = (done.stderr.strip().splitlines() or ["no message"])[-1]
        raise InputError(f"{name} failed with status {done.returncode}: {last.removeprefix('vavit: ')}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout

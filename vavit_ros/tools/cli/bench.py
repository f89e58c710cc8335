"""Measure time and memory: each stage of `vavit track`, on simulated scenes or on your own.

`cpu_s` is user plus system time of the whole process. `real_time` and the stages are CPU seconds for a
second of recording; `dprtf` is a part of `audio`, and `rest` is start-up, decoding and writing.

examples:
  vavit bench
  vavit bench --grow people microphones image length --json
  vavit bench scene --peer "python my_tracker.py"
  vavit bench --live
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.recording import Inputs, open_recording
from vavit_ros.files.settings_file import load_settings
from vavit_ros.tools.evaluation.bench.runs import against_peer, growth, time_peer, time_track
from vavit_ros.tools.evaluation.bench.soak import soak
from vavit_ros.tools.evaluation.bench.workloads import GROWTH, LIVE, STAGES, Workload
from vavit_ros.tools.evaluation.figures import Figures
from vavit_ros.tools.evaluation.scene_folder import scene_inputs
from vavit_ros.tools.evaluation.tables import format_json, format_tables
from vavit_ros.tools.simulation.recording import recording_of
from vavit_ros.tools.simulation.scene import Scene


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add = parser.add_argument
    add(
        "scenes",
        nargs="*",
        type=Path,
        metavar="SCENE",
        help="folders like those of `vavit simulate`, or bags",
    )
    add("--rig", type=Path, metavar="FILE", help="the rig of the bags")
    add("--peer", metavar="COMMAND", help="also time `COMMAND SCENE OUT` for each scene")
    add("--grow", nargs="+", choices=GROWTH, default=[], help="vary these, one at a time")
    add(
        "--soak",
        type=float,
        metavar="HOURS",
        help="scene time through the core, with people coming and going",
    )
    add("--config", type=Path, metavar="FILE", help="the settings to track with")
    add("--json", action="store_true", help="print JSON, not tables")
    add = parser.add_argument_group("the three nodes, where ROS is installed").add_argument
    add("--live", action="store_true", help="play a SCENE into them, or else a simulated one at 30 fps")
    add("--seconds", type=float, default=30.0, metavar="S", help="the length of that one (%(default)g)")
    add("--out", type=Path, metavar="DIR", help="keep /speakers as a result folder, for `vavit eval`")


def run(args: argparse.Namespace) -> None:
    """Measure what is asked for; if nothing is, the stages."""
    _check(args)
    settings = load_settings(args.config)
    tables = dict(_measure(args, settings)) or {"stages": _simulated(STAGES, settings)}
    print(format_json(tables) if args.json else format_tables(tables))


def _check(args: argparse.Namespace) -> None:
    if args.peer and (args.live or not args.scenes):
        raise InputError("--peer needs a SCENE to run on, and no --live; `vavit simulate` makes one")
    if args.live and len(args.scenes) > 1:
        raise InputError("--live plays one SCENE at a time; give one")
    if args.out and not args.live:
        raise InputError("--out keeps what the live nodes say; give it with --live")
    if args.soak is not None and not 0 < args.soak <= 1000:
        raise InputError(f"--soak {args.soak:g}: give more than 0 hours, and at most 1000")


def _measure(args: argparse.Namespace, settings: Settings) -> Iterator[tuple[str, dict[str, Figures]]]:
    if args.live:
        yield "live", _live(args, settings)
    elif args.scenes:
        ours, peers = {}, {}
        for scene in tqdm(args.scenes, unit="scene", leave=False, disable=None):
            ours[str(scene)] = time_track(_inputs(scene, args), settings)
            peers[str(scene)] = time_peer(args.peer, scene, ours[str(scene)]) if args.peer else {}
        yield "scenes", ours
        if args.peer:
            yield "peer", peers | ({"all scenes": against_peer(ours, peers)} if len(peers) > 1 else {})
    for name in args.grow:
        yield name, growth(_simulated(GROWTH[name], settings))
    if args.soak:
        yield "soak", soak(args.soak, settings)


def _simulated(workloads: Mapping[str, Workload], settings: Settings) -> dict[str, Figures]:
    named = tqdm(workloads.items(), unit="scene", leave=False, disable=None)
    return {name: workload.measure(settings) for name, workload in named}


def _inputs(scene: Path, args: argparse.Namespace) -> Inputs:
    is_bag = scene.is_file() or (scene / "metadata.yaml").exists()
    from_video = args.live and any(scene.glob("video.*"))
    return Inputs(bag=scene, rig=args.rig) if is_bag else scene_inputs(scene, from_video)


def _live(args: argparse.Namespace, settings: Settings) -> dict[str, Figures]:
    try:
        from vavit_ros.tools.harness.bench import measure_live
    except ImportError as error:
        raise InputError(f"--live needs ROS 2 ({error}); source your workspace, or scripts/env") from error
    if args.scenes:
        recording = open_recording(_inputs(args.scenes[0], args), settings)
    else:
        recording = recording_of(Scene(replace(LIVE, duration=args.seconds)))
    measured = measure_live(recording, settings, out=args.out)
    return {name: {"value": round(value, 3)} for name, value in measured.items()}

"""Score results against truth, or run the paper's experiments.

A SCENE is a folder with rig.yaml, gt.txt or positions.csv, and, for speech, speech.rttm. A RESULT is a
folder that `vavit track` wrote, or a recorded bag of /speakers. The counts of several scenes are added.

examples:
  vavit eval scene result
  vavit eval --track scene other_scene --json
  vavit eval --avdiar AVDIAR --av163 AV16.3
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from vavit_ros.core.errors import InputError
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files.map_file import load_map
from vavit_ros.files.pipeline import track
from vavit_ros.files.recording import open_recording
from vavit_ros.files.settings_file import load_settings
from vavit_ros.tools.cli.terminal import with_progress
from vavit_ros.tools.evaluation.figures import figures, grouped_figures
from vavit_ros.tools.evaluation.results import evaluate_path, evaluate_steps
from vavit_ros.tools.evaluation.rules import Rules
from vavit_ros.tools.evaluation.scene_folder import scene_inputs
from vavit_ros.tools.evaluation.scoring import Evaluation
from vavit_ros.tools.evaluation.tables import Tables, format_json, format_tables
from vavit_ros.tools.evaluation.truth import load_truth


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    parser.add_argument("paths", nargs="*", type=Path, metavar="SCENE RESULT", help="one pair or more")
    parser.add_argument("--json", action="store_true", help="print JSON, not tables")
    parser.add_argument("--topic", help="the topic of speakers, where a bag has several")
    add = parser.add_argument_group("tracking first").add_argument
    add("--track", nargs="+", type=Path, metavar="SCENE", help="track the inputs in these folders")
    add("--map", type=Path, metavar="FILE", help="with --track: a learned audio map")
    add("--sight-only", action="store_true", help="with --track: leave the sound out")
    add("--avdiar", type=Path, metavar="DIR", help="run the paper's experiments on this copy of AVDIAR")
    add("--av163", type=Path, metavar="DIR", help="run the paper's experiments on this copy of AV16.3")
    add("--config", type=Path, metavar="FILE", help="the settings to track with")
    add = parser.add_argument_group("rules").add_argument
    for rule in Rules.declarations():
        about = f"{rule.description} ({f'{rule.default:g} {rule.unit}'.strip()})"
        add(f"--{rule.name.replace('_', '-')}", type=float, default=rule.default, metavar="X", help=about)


def run(args: argparse.Namespace) -> None:
    """Print the figures."""
    _check(args)
    rules = Rules(**{rule.name: getattr(args, rule.name) for rule in Rules.declarations()})
    if args.avdiar or args.av163:
        tables = _experiments(args, rules)
        print(format_json(tables) if args.json else format_tables(tables))
        return
    scenes = dict(_evaluations(args, rules))
    if args.json:
        each = {name: figures([evaluation]) for name, evaluation in scenes.items()}
        print(format_json({"all": figures(list(scenes.values())), "scenes": each}))
    else:
        print(format_tables(_tables(scenes)))


def _check(args: argparse.Namespace) -> None:
    if [bool(args.paths), bool(args.track), bool(args.avdiar or args.av163)].count(True) != 1:
        raise InputError("give pairs of SCENE RESULT, or --track, or a data set; see `vavit eval --help`")
    if len(args.paths) % 2:
        raise InputError(f"{args.paths[-1]}: has no RESULT after it; add one, or make it with --track")
    if (args.map or args.sight_only) and not args.track:
        raise InputError("--map and --sight-only say how to track; give them with --track")
    if args.config and args.paths:
        raise InputError("--config cannot change a result that is made; give it with --track")


def _evaluations(args: argparse.Namespace, rules: Rules) -> Iterator[tuple[str, Evaluation]]:
    for scene in args.track or ():
        yield str(scene), evaluate_steps(load_truth(scene), _track(scene, args), rules)
    scenes, results = args.paths[::2], args.paths[1::2]
    for scene, result in zip(scenes, results, strict=True):
        name = f"{scene} {result}" if scenes.count(scene) > 1 else str(scene)
        yield name, evaluate_path(load_truth(scene), result, rules, args.topic)


def _track(scene: Path, args: argparse.Namespace) -> Iterator[SpeakerArray]:
    settings = load_settings(args.config)
    recording, audio_map = open_recording(scene_inputs(scene), settings), args.map or settings.rig.map
    if args.sight_only:
        recording = replace(
            recording, rig=replace(recording.rig, array=None), audio=None, directions=None, playback=None
        )
    steps = track(recording, settings, load_map(audio_map) if audio_map else None)
    return with_progress(steps, recording.duration)


def _tables(scenes: dict[str, Evaluation]) -> Tables:
    rows = {name: grouped_figures([evaluation]) for name, evaluation in scenes.items()}
    total = grouped_figures(list(scenes.values()))
    rows |= {"all scenes": total} if len(scenes) > 1 else {}
    return {group: {name: row[group] for name, row in rows.items()} for group in total}


def _experiments(args: argparse.Namespace, rules: Rules) -> Tables:
    from tqdm import tqdm

    from vavit_ros.tools.evaluation.datasets import av163, avdiar
    from vavit_ros.tools.evaluation.datasets.experiments import run_experiments

    settings = load_settings(args.config)
    takes = [*av163.takes(args.av163)] if args.av163 else []  # All are opened first, to refuse early.
    takes += avdiar.takes(args.avdiar, settings) if args.avdiar else []
    return run_experiments(tqdm(takes, unit="recording", leave=False, disable=None), settings, rules)

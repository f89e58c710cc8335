"""Track and diarize the speakers in a bag or in files. Either sight or sound may be left out.

Writes tracks.txt, speech.rttm, speakers.jsonl, report.html and run.json.

examples:
  vavit track my_bag --preset respeaker_usb_4mic --out result
  vavit track --rig rig.yaml --video video.mp4 --audio audio.flac --out result
"""

from __future__ import annotations

import argparse
from pathlib import Path

from vavit_ros import pipeline
from vavit_ros.audio.map import AudioMap
from vavit_ros.cli.inputs import add_inputs, inputs_of, with_progress
from vavit_ros.io import results
from vavit_ros.io.atomic import whole_folder
from vavit_ros.io.recording import open_recording
from vavit_ros.once import collected_warnings
from vavit_ros.settings.file import load_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add_inputs(parser)
    parser.add_argument("--map", type=Path, metavar="FILE", help="an audio map from `vavit calibrate`")
    parser.add_argument("--truth", type=Path, metavar="DIR", help="a folder with gt.txt, for the report")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")


def run(args: argparse.Namespace) -> None:
    """Write the results, whole or not at all."""
    flags = {name: value for name, value in vars(args).items() if value and name not in ("run", "out")}
    results.check_destination(args.out, [path for path in flags.values() if isinstance(path, Path)])
    with collected_warnings() as warnings:
        settings = load_settings(args.config)
        recording = open_recording(inputs_of(args), settings)
        steps = pipeline.track(recording, settings, _load_map(args.map or settings.rig.map))
        with whole_folder(args.out) as folder:
            results.write_steps(folder, with_progress(steps, recording.duration))
            named = {name: str(v.absolute() if isinstance(v, Path) else v) for name, v in flags.items()}
            results.write_run(folder, results.Run(recording.rig, named, settings.values(), tuple(warnings)))


def _load_map(path: Path | str) -> AudioMap | None:
    if not path:
        return None
    from vavit_ros.audio.map_file import load_map

    return load_map(path)

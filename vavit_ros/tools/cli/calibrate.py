"""Learn the audio map of an array whose geometry is unknown, or that sits in a robot's head.

Give a recording of one person who walks about and talks for a minute, or sounds from labelled places in
the picture. Then pass the map to `vavit track --map`, or to the launch file as `map:=`.

examples:
  vavit calibrate my_bag --out head.npz
  vavit calibrate --rig rig.yaml --video video.mp4 --audio audio.flac --out head.npz
  vavit calibrate --rig rig.yaml --sounds sounds.csv --out head.npz
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.all import Settings
from vavit_ros.files import pipeline
from vavit_ros.files.map_file import save_map
from vavit_ros.files.recording import Inputs, open_recording
from vavit_ros.files.rig_file import load_rig
from vavit_ros.files.settings_file import load_settings
from vavit_ros.tools.calibration.from_camera import learn_from_camera
from vavit_ros.tools.calibration.labelled import learn_from_labels, read_labels
from vavit_ros.tools.calibration.learning import Calibration
from vavit_ros.tools.calibration.lesson import gather
from vavit_ros.tools.cli.inputs import add_inputs, inputs_of
from vavit_ros.tools.cli.terminal import with_progress

_TALL_DEG = 15  # over fewer, any guess at the elevation looks good


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add_inputs(parser)
    about = "in place of a recording: a CSV `file,x,y` of sounds and the pixels that they came from"
    parser.add_argument("--sounds", type=Path, metavar="FILE", help=about)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the map to write")


def run(args: argparse.Namespace) -> None:
    """Write the map, and say how good it is."""
    given = [path for name, path in vars(args).items() if isinstance(path, Path) and name != "out"]
    if args.out.resolve() in map(Path.resolve, given):
        raise InputError(f"{args.out}: is one of the inputs; give --out another name")
    settings, inputs = load_settings(args.config), inputs_of(args)
    calibration = (
        _from_sounds(args.sounds, inputs, settings) if args.sounds else _from_recording(inputs, settings)
    )
    save_map(calibration.learned, args.out)
    print(_summary(calibration, args.out))


def _from_recording(inputs: Inputs, settings: Settings) -> Calibration:
    recording = open_recording(inputs, settings)
    if not recording.audio:
        raise InputError(
            "there is no sound to learn from; give --audio, or a bag with the array's raw channels"
        )
    if not (recording.images or recording.detections):
        raise InputError(f"{recording.audio.name}: no camera can teach it; give --video or --detections")
    steps = with_progress(pipeline.observe(recording, settings), recording.duration)
    lesson = gather(steps, recording.rig.camera)
    try:
        return learn_from_camera(lesson, settings.audio)
    except InputError as error:
        raise InputError(f"{inputs.bag or recording.audio.name}: cannot teach a map: {error}") from None


def _from_sounds(path: Path, inputs: Inputs, settings: Settings) -> Calibration:
    if inputs != Inputs(rig=inputs.rig, preset=inputs.preset):
        raise InputError("--sounds takes the place of a recording; give one or the other")
    rig = load_rig(inputs.rig or settings.rig.rig, inputs.preset or settings.rig.preset)
    if rig.camera is None:
        raise InputError(f"{path}: its pixels mean nothing without the camera; give a --rig that has one")
    return learn_from_labels(read_labels(path, rig.camera), rig.camera, settings, rig.array)


def _summary(calibration: Calibration, path: Path) -> str:
    learned, errors = calibration.learned, calibration.errors_deg
    (right, low), (left, high) = np.degrees(learned.coverage).round().astype(int)
    (azimuth, elevation), (most, _) = np.percentile(errors, [50, 90], axis=0)
    upward = f", and {elevation:.1f} in elevation" if high - low >= _TALL_DEG else ""
    return (
        f"Wrote {path}: a map of {learned.microphones} microphones.\n"
        f"Directions covered: azimuth {right} to {left} degrees, elevation {low} to {high}.\n"
        f"Error on {len(errors)} held-out sounds: a median of {azimuth:.1f} degrees in azimuth "
        f"(nine in ten under {most:.1f}){upward}."
    )

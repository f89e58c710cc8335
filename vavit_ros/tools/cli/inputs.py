"""The flags that name a recording, which several commands share."""

from __future__ import annotations

import argparse
from dataclasses import fields
from pathlib import Path

from vavit_ros.core.rig.presets import PRESETS
from vavit_ros.files.inputs import Inputs

_TOPICS = {
    "image": "images, where it has several",
    "audio": "sound, where it has several",
    "orientation": "Imu, Odometry or tf, where it has several",
    "playback": "what the robot's loudspeaker was sent",
    "robot-speaking": "Bool that says when the robot talks, if it is not robot_speaking",
}


def add_inputs(parser: argparse.ArgumentParser) -> None:
    """Add [VIDEO|BAG], the flags of `Inputs`, and --config."""
    group = parser.add_argument_group("the recording")
    group.add_argument(
        "bag",
        nargs="?",
        type=Path,
        metavar="VIDEO|BAG",
        help="a video with its sound, or a ROS 2 or ROS 1 bag",
    )
    _add_file(group, "--rig", "the camera and the microphone array (YAML)")
    group.add_argument("--preset", metavar="NAME", help=f"a known array: {', '.join(PRESETS)}")
    sight, hearing = group.add_mutually_exclusive_group(), group.add_mutually_exclusive_group()
    _add_file(sight, "--video", "a video, without its sound")
    _add_file(sight, "--detections", "boxes from another detector (MOTChallenge)")
    _add_file(hearing, "--audio", "the sound (WAV, FLAC); repeat it to join channels", "append")
    _add_file(hearing, "--directions", "directions from another localiser (CSV)")
    _add_file(group, "--orientation", "how the rig turns and drives (CSV)")
    _add_file(group, "--playback", "what the robot's loudspeaker was sent (WAV, FLAC)", "append")
    for name, kinds in _TOPICS.items():
        about = f"the bag's topic of {kinds}; `none` leaves it out"
        group.add_argument(f"--{name}-topic", metavar="TOPIC", help=about)
    _add_file(parser, "--config", "settings (YAML, or a ROS parameters file)")


def inputs_of(args: argparse.Namespace) -> Inputs:
    """The inputs that the flags name. A command may have only some of the flags."""
    return Inputs(**{each.name: getattr(args, each.name, None) for each in fields(Inputs)})


def _add_file(group: argparse._ActionsContainer, flag: str, about: str, action: str = "store") -> None:
    group.add_argument(flag, action=action, type=Path, metavar="FILE", help=about)

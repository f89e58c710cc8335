"""Where a recording lies."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vavit_ros.core.errors import InputError

Files = Path | str | Sequence[Path | str] | None

_BAG_NAME = re.compile(r"metadata\.yaml|.*\.(mcap|db3|bag)(\.\w+)?")
_BAG_STARTS = (b"\x89MCAP", b"#ROSBAG", b"SQLite")


@dataclass(frozen=True)
class Inputs:
    """Where a recording lies. A file takes the place of the bag's topic of the same sense.

    bag: a bag, or a video whose own sound is used too.
    audio: a file, or several whose channels are joined in order.
    playback: what the robot's loudspeaker was sent, from time 0; likewise.
    """

    bag: Path | str | None = None
    rig: Path | str | None = None
    preset: str | None = None
    video: Path | str | None = None
    detections: Path | str | None = None
    audio: Files = None
    directions: Path | str | None = None
    orientation: Path | str | None = None
    image_topic: str | None = None
    audio_topic: str | None = None
    orientation_topic: str | None = None
    playback: Files = None
    playback_topic: str | None = None
    robot_speaking_topic: str | None = None


def listed(files: Files) -> list[Path | str]:
    """None, one or several files as a list."""
    return [] if not files else [files] if isinstance(files, Path | str) else list(files)


def with_video_named(inputs: Inputs) -> Inputs:
    """The same, with a video that stands in the bag's place as `video`, and as `audio` if it has sound."""
    if not inputs.bag or _is_bag(Path(inputs.bag)):
        return inputs
    from vavit_ros.files.sound_file import has_sound
    from vavit_ros.files.video_file import is_video

    if not is_video(inputs.bag):
        cure = "name other files with --audio or --detections"
        raise InputError(f"{inputs.bag}: is no ROS bag, nor a video that can be read; {cure}")
    if inputs.video:
        raise InputError(f"{inputs.bag} and {inputs.video} are both videos; give one")
    is_heard = not (inputs.audio or inputs.directions) and has_sound(inputs.bag)
    return replace(inputs, bag=None, video=inputs.bag, audio=inputs.bag if is_heard else inputs.audio)


def _is_bag(path: Path) -> bool:
    """FFmpeg would find the JPEGs in a bag, and take it for a video."""
    if not path.exists():
        raise InputError(f"{path}: no such bag or video; check the path")
    if path.is_dir() or _BAG_NAME.fullmatch(path.name):
        return True
    with open(path, "rb") as file:
        return file.peek().startswith(_BAG_STARTS)

"""Where a recording lies."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Inputs:
    """Where a recording lies. A file takes the place of the bag's topic of the same sense.

    playback: what the robot's loudspeaker was sent, from time 0.
    """

    bag: Path | str | None = None
    rig: Path | str | None = None
    preset: str | None = None
    video: Path | str | None = None
    detections: Path | str | None = None
    audio: Path | str | None = None
    directions: Path | str | None = None
    orientation: Path | str | None = None
    image_topic: str | None = None
    audio_topic: str | None = None
    orientation_topic: str | None = None
    playback: Path | str | None = None
    playback_topic: str | None = None
    robot_speaking_topic: str | None = None

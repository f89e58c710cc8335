"""One recording of a data set, in this package's terms."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.errors import InputError
from vavit_ros.files.recording import Recording
from vavit_ros.tools.evaluation.truth import Truth

FPS = 25


@dataclass(frozen=True, eq=False)
class Take:
    """Video and sound, and their truth. `group` is the table of the paper that it counts for."""

    name: str
    group: str
    recording: Recording
    truth: Truth
    audio_map: AudioMap | None = None


def find(name: str, *folders: Path) -> Path:
    """The first thing that matches this pattern in one of the folders."""
    for folder in folders:
        for path in sorted(folder.glob(name)):
            return path
    raise InputError(f"{folders[0]}: has no {name}; docs/evaluation.md gives the layout of the data set")

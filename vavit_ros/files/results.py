"""A result folder: tracks.txt, speech.rttm, speakers.jsonl, and run.json, which says how they were made."""

from __future__ import annotations

import json
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vavit_ros import __version__
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files.mot import format_row
from vavit_ros.files.rig_file import read_rig, rig_sections
from vavit_ros.files.rttm import format_turns
from vavit_ros.files.speakers_file import format_step
from vavit_ros.files.streams import in_bursts
from vavit_ros.files.turns import TurnFinder
from vavit_ros.files.yaml_file import read_yaml

FORMAT = 1
"""The version of a result folder. It rises when a reader of the older form would misread it."""

TRACKS, SPEECH, SPEAKERS, RUN, REPORT = (
    "tracks.txt",
    "speech.rttm",
    "speakers.jsonl",
    "run.json",
    "report.html",
)
SOUND = "report.flac"
NAMES = TRACKS, SPEECH, SPEAKERS, RUN, REPORT, SOUND, "utterances.csv", "utterances/person*-*.wav"


@dataclass(frozen=True)
class Run:
    """How a result was made.

    rig: as it was used, so with the camera of the first image. inputs: the flags that were given, by name,
    with absolute paths. settings: every setting's value.
    """

    rig: Rig
    inputs: dict[str, str] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


class ResultWriter:
    """Writes the three files of steps as these come. `atomic.whole_folder` gives a folder to do it in."""

    def __init__(self, folder: Path) -> None:
        self._turns = TurnFinder()
        with ExitStack() as files:
            self._tracks, self._speech, self._speakers = (
                files.enter_context(open(folder / name, "wb")) for name in (TRACKS, SPEECH, SPEAKERS)
            )
            self._files = files.pop_all()

    def add(self, step: SpeakerArray) -> None:
        """Take the next step. Its time is seconds from the start."""
        self._speakers.write(format_step(step))
        self._speech.write(format_turns(self._turns.add(step)).encode())
        for speaker in step.speakers:
            if step.frame is not None and (box := speaker.box):
                self._tracks.write(format_row(step.frame, speaker.id, box, speaker.confidence).encode())

    def close(self) -> None:
        """End the turns that still go on, and close the files."""
        with self._files:
            self._speech.write(format_turns(self._turns.finish()).encode())


def write_steps(folder: Path, steps: Iterable[SpeakerArray]) -> None:
    """All steps, through a `ResultWriter`."""
    with closing(ResultWriter(folder)) as writer:
        for step in in_bursts(steps):
            writer.add(step)


def write_run(folder: Path, run: Run) -> None:
    """Write run.json."""
    content = {"format": FORMAT, "version": __version__, **vars(run), "rig": rig_sections(run.rig)}
    (folder / RUN).write_text(json.dumps(content, indent=1) + "\n", "ascii")


def read_run(folder: Path | str) -> Run:
    """Read a result folder's run.json."""
    path = Path(folder) / RUN
    if not path.is_file():
        raise InputError(f"{folder}: has no {RUN}; give a folder that `vavit track` wrote")
    try:
        content = json.loads(path.read_bytes())
        version = content["format"]
        inputs = {str(name): str(value) for name, value in content["inputs"].items()}
        rest = inputs, dict(content["settings"]), tuple(map(str, content["warnings"]))
        rig = read_yaml(path).mapping()["rig"]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: is damaged; run `vavit track` again") from error
    if version != FORMAT:
        raise InputError(
            f"{path}: has format {version}, and this vavit reads {FORMAT}; run `vavit track` again"
        )
    return Run(read_rig(rig), *rest)


def earlier_files(folder: Path) -> list[Path]:
    """Those of the result that a folder holds. A new one takes the place of all, as its ids are others."""
    return [file for name in NAMES for file in folder.glob(name) if file.is_file()]


def check_destination(folder: Path, inputs: Iterable[Path]) -> None:
    """Refuse a folder in which results would replace an input, or a scene's truth."""
    targets = {file.resolve(): file for file in earlier_files(folder)}
    for path in inputs:
        if path.resolve() in targets:
            raise InputError(f"{path}: is an input, and the result would replace it; give another --out")
    if targets and not ((folder / TRACKS).exists() or (folder / SPEAKERS).exists()):
        lost = next(iter(targets.values()))
        raise InputError(f"{lost}: is of no earlier result, and would be lost; give another --out")

"""Find what is wrong with a rig, from a recording of one person who walks to and fro and talks.

Reports the streams, faulty channels, a loudspeaker on the rig, the offset between sound and picture, and
whether sound and faces agree with the rig file. Half a minute is enough.

examples:
  vavit check my_bag --preset respeaker_usb_4mic --out corrected
  vavit check --rig rig.yaml --video video.mp4 --audio audio.flac
"""

from __future__ import annotations

import argparse
import shutil
import textwrap
from dataclasses import replace
from pathlib import Path

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.atomic import whole_folder
from vavit_ros.files.recording import open_recording
from vavit_ros.files.rig_file import load_rig, save_rig
from vavit_ros.files.settings_file import load_settings, save_settings
from vavit_ros.tools.checking.examination import Examination, examine
from vavit_ros.tools.checking.findings import FAULT, UNKNOWN, Finding
from vavit_ros.tools.cli.inputs import add_inputs, inputs_of
from vavit_ros.tools.cli.terminal import with_progress

_RIG, _SETTINGS = "rig.yaml", "settings.yaml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add_inputs(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help=f"write the corrected {_RIG} and {_SETTINGS} here"
    )


def run(args: argparse.Namespace) -> None:
    """Print the report. Faults that it finds are its result, so the exit status stays 0."""
    settings = load_settings(args.config)
    rig_path = args.rig or settings.rig.rig
    for given in filter(None, (rig_path, args.config) if args.out else ()):
        if Path(given).resolve() in ((args.out / name).resolve() for name in (_RIG, _SETTINGS)):
            raise InputError(f"{given}: would be overwritten; give --out another folder")
    examination = examine(open_recording(inputs_of(args), settings), settings, with_progress)
    print(*map(_line, examination.findings), "", _summary(examination.findings), sep="\n")
    if args.out:
        _write(args.out, examination, rig_path, settings)
        print(f"Wrote what could be corrected; use --rig {args.out / _RIG} --config {args.out / _SETTINGS}")


def _line(finding: Finding) -> str:
    """Wrapped on a terminal only, so that a saved report can be searched."""
    label = f"{finding.subject:<13}{finding.verdict:<13}"
    width = shutil.get_terminal_size((10_000, 0)).columns
    lines = textwrap.wrap(
        finding.words, max(width - len(label), 40), break_long_words=False, break_on_hyphens=False
    )
    return label + f"\n{' ' * len(label)}".join(lines)


def _summary(findings: list[Finding]) -> str:
    verdicts = [finding.verdict for finding in findings]
    faults = f"{verdicts.count(FAULT)} fault(s) found" if FAULT in verdicts else "No fault found"
    return f"{faults}, but this recording cannot tell everything." if UNKNOWN in verdicts else f"{faults}."


def _write(folder: Path, examination: Examination, rig_path: Path | str, settings: Settings) -> None:
    """The camera stays as the user's file has it, and the settings no longer name the old array."""
    new_rig = str((folder / _RIG).absolute()) if settings.rig.rig or settings.rig.preset else ""
    values = {"audio_offset": examination.audio_offset, "rig": new_rig, "preset": ""}
    with whole_folder(folder) as draft:
        save_rig(replace(load_rig(rig_path), array=examination.array), draft / _RIG)
        save_settings(settings.with_values(values), draft / _SETTINGS)

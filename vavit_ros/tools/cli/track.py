"""Track and diarize the speakers in a bag or in files. Either sight or sound may be left out.

Writes tracks.txt, speech.rttm, speakers.jsonl, report.html and run.json.

examples:
  vavit track my_bag --preset respeaker_usb_4mic --out result
  vavit track --rig rig.yaml --video video.mp4 --audio audio.flac --out result
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path

from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.errors import InputError
from vavit_ros.core.once import collected_warnings
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files import pipeline, results
from vavit_ros.files.atomic import whole_folder
from vavit_ros.files.recording import Recording, open_recording
from vavit_ros.files.settings_file import load_settings
from vavit_ros.tools.cli.inputs import add_inputs, inputs_of
from vavit_ros.tools.cli.terminal import with_progress
from vavit_ros.tools.report.page import report_html
from vavit_ros.tools.report.timeline import Timeline
from vavit_ros.tools.report.truth import Comparison, compare

_MOST_LISTED = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add_inputs(parser)
    parser.add_argument("--map", type=Path, metavar="FILE", help="an audio map from `vavit calibrate`")
    parser.add_argument("--truth", type=Path, metavar="DIR", help="a folder with gt.txt, for the report")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")


def run(args: argparse.Namespace) -> None:
    """Write the results, whole or not at all, and say what they hold."""
    flags = {name: value for name, value in vars(args).items() if value and name not in ("run", "out")}
    results.check_destination(args.out, [path for path in flags.values() if isinstance(path, Path)])
    if args.truth:
        from vavit_ros.tools.evaluation.truth import load_truth

        load_truth(args.truth)  # to refuse it before the run, not after
    with collected_warnings() as warnings, whole_folder(args.out) as folder:
        settings = load_settings(args.config)
        recording = open_recording(inputs_of(args), settings)
        timeline = _track(recording, settings, _load_map(args.map or settings.rig.map), folder)
        paths = {
            name: str(each.absolute() if isinstance(each, Path) else each) for name, each in flags.items()
        }
        results.write_run(folder, results.Run(recording.rig, paths, settings.values(), tuple(warnings)))
        comparison = compare(args.truth, folder) if args.truth else None
        names = {name: str(each) for name, each in flags.items() if name in ("bag", "rig", "preset", "map")}
        names |= {name: stream.name for name, stream in recording.streams.items()}
        page = report_html(timeline, names, warnings, comparison, recording.rig.camera)
        (folder / results.REPORT).write_text(page, "ascii")
    print(_summary(timeline, comparison, args.out))


def _track(recording: Recording, settings: Settings, audio_map: AudioMap | None, folder: Path) -> Timeline:
    timeline = Timeline()

    def steps() -> Iterator[SpeakerArray]:
        step = None
        for step in with_progress(pipeline.track(recording, settings, audio_map), recording.duration):
            timeline.add(step)
            yield step
        if step is None:
            names = " and ".join(stream.name for stream in recording.streams.values())
            raise InputError(f"{names}: not one frame, nor 40 ms of sound that can be used; give more")

    results.write_steps(folder, steps())
    return timeline


def _summary(timeline: Timeline, comparison: Comparison | None, out: Path) -> str:
    talk, people = timeline.talk_times(), len(timeline.people) + timeline.forgotten
    lines = [f"{timeline.duration:.1f} s, {people} {'person' if people == 1 else 'people'}"]
    lines += [
        f"  id {each} spoke for {talk[each]:.1f} s" for each in timeline.foremost(_MOST_LISTED) if talk[each]
    ]
    if comparison:
        scores = {name: comparison.figures.get(name) for name in ("MOTA", "IDF1", "DER")}
        lines.append(", ".join(f"{name} {score:.1f}" for name, score in scores.items() if score is not None))
    return "\n".join([*lines, f"results in {out}; open {out / results.REPORT}"])


def _load_map(path: Path | str) -> AudioMap | None:
    if not path:
        return None
    from vavit_ros.files.map_file import load_map

    return load_map(path)

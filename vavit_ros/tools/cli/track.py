"""Track and diarize the speakers in a video, a bag or other files. Either sight or sound may be left out.

Writes tracks.txt, speech.rttm, speakers.jsonl, report.html and run.json; with --voices, utterances.csv too.

examples:
  vavit track talk.mp4 --out result
  vavit track my_bag --preset respeaker_usb_4mic --out result
  vavit track --rig rig.yaml --video video.mp4 --audio audio.flac --out result
"""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.errors import InputError
from vavit_ros.core.observations import Observation
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files import pipeline, results
from vavit_ros.files.inputs import listed, with_video_named
from vavit_ros.files.recording import Recording, open_recording
from vavit_ros.files.settings_file import load_settings
from vavit_ros.files.streams import in_bursts
from vavit_ros.tools.cli.inputs import add_inputs, inputs_of
from vavit_ros.tools.cli.result_folder import ResultFolder
from vavit_ros.tools.cli.terminal import with_progress

_MOST_LISTED = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    add_inputs(parser)
    parser.add_argument("--map", type=Path, metavar="FILE", help="an audio map from `vavit calibrate`")
    parser.add_argument("--truth", type=Path, metavar="DIR", help="a folder with gt.txt, for the report")
    parser.add_argument("--voices", action="store_true", help="write each person's turns as sound files")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")


def run(args: argparse.Namespace) -> None:
    """Write the results, whole or not at all, and say what they hold."""
    if args.truth:
        from vavit_ros.tools.evaluation.truth import load_truth

        load_truth(args.truth)  # to refuse it before the run, not after
    with ResultFolder(args.out, inputs=_sources(args)) as folder:
        folder.settings = load_settings(args.config)
        recording = open_recording(inputs_of(args), folder.settings)
        folder.recording, folder.rig = recording, recording.rig
        _track(recording, _load_map(args.map or folder.settings.rig.map), folder, args.voices)
    print(_summary(folder))


def _sources(args: argparse.Namespace) -> dict[str, Path | str]:
    """Each file and name by its flag. The later ones of a repeated flag are numbered, as `audio_2`."""
    flags = vars(with_video_named(inputs_of(args))) | {
        name: vars(args)[name] for name in ("config", "map", "truth")
    }
    return {
        name if number == 1 else f"{name}_{number}": each
        for name, given in flags.items()
        for number, each in enumerate(listed(given), 1)
    }


def _track(recording: Recording, audio_map: AudioMap | None, folder: ResultFolder, voices: bool) -> None:
    pairs = _with_sound_kept(pipeline.steps(recording, folder.settings, audio_map), folder)
    steps = _with_utterances(pairs, recording, folder.path) if voices else (step for _, step in pairs)
    for step in with_progress(in_bursts(steps), recording.duration):
        folder.add(step)
    if not folder.timeline.duration:
        names = " and ".join(stream.name for stream in recording.streams.values())
        raise InputError(f"{names}: not one frame, nor 40 ms of sound that can be used; give more")


def _with_sound_kept(
    pairs: Iterable[tuple[Observation, SpeakerArray]], folder: ResultFolder
) -> Iterator[tuple[Observation, SpeakerArray]]:
    for pair in pairs:
        folder.sound.add(pair[0].sounds)
        yield pair


def _with_utterances(
    pairs: Iterable[tuple[Observation, SpeakerArray]], recording: Recording, folder: Path
) -> Iterator[SpeakerArray]:
    """The steps, while the turns in them are written."""
    from vavit_ros.core.utterances.cutter import UtteranceCutter
    from vavit_ros.files.utterances_file import UtteranceWriter

    if not recording.audio:
        raise InputError("--voices needs the sound itself; give --audio, or a video or bag that has sound")
    cutter, writer = UtteranceCutter(recording.rig.array), UtteranceWriter(folder)
    for observation, step in pairs:
        writer.add(cutter.add(observation.sounds, step))
        yield step
    writer.add(cutter.finish())


def _summary(folder: ResultFolder) -> str:
    timeline, comparison, out = folder.timeline, folder.comparison, folder.out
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

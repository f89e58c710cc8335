"""All checks of a recording, in the order in which each needs the one before."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from vavit_ros.core.errors import InputError
from vavit_ros.core.observations import Observation
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.settings.all import Settings
from vavit_ros.files import pipeline
from vavit_ros.files.recording import Recording
from vavit_ros.tools.calibration.delays import Phrases
from vavit_ros.tools.calibration.lesson import Lesson, gather
from vavit_ros.tools.calibration.offset import REACH, Offset, find_offset
from vavit_ros.tools.checking.agreement import check_agreement
from vavit_ros.tools.checking.channels import check_channels
from vavit_ros.tools.checking.findings import FAULT, FINE, UNKNOWN, Finding
from vavit_ros.tools.checking.fixed_source import check_sources
from vavit_ros.tools.checking.skew import check_skew
from vavit_ros.tools.checking.streams import check_streams
from vavit_ros.tools.checking.survey import Bearings, Survey

Progress = Callable[[Iterable[Observation], float], Iterator[Observation]]


@dataclass(frozen=True)
class Examination:
    """The findings, and the array and `audio_offset` with what they correct."""

    findings: list[Finding]
    array: MicrophoneArray | None
    audio_offset: float


def examine(recording: Recording, settings: Settings, with_progress: Progress) -> Examination:
    """Check streams and channels, then sound against picture. `with_progress` wraps the slow part."""
    array, offset = recording.rig.array, settings.audio.audio_offset
    findings = check_streams(recording)
    if not recording.audio:
        lack = "there is no sound that can be used; add the array's raw channels"
        return Examination(findings + _untold(lack), array, offset)
    try:
        channels = check_channels(recording.audio, array or MicrophoneArray(), settings)
    except InputError as error:
        misfit = Finding("channels", FAULT, _sentence(str(error)))
        return Examination([*findings, misfit, *_untold("the channels must fit first")], array, offset)
    # DP-RTF remembers the last tenth of a second, which would pass for an offset.
    steps = pipeline.observe(recording, settings.with_values({"audio_feature": "onset"}))
    survey = Survey(recording.rig.camera)
    lesson = gather(survey.watch(with_progress(steps, recording.duration)), recording.rig.camera)
    if recording.images or recording.detections:
        found = compare(lesson, array, offset)
    else:
        found = Examination(_untold("there is no picture; add the camera's"), array, offset)
    located = array and len(array.microphones) > 1 and survey.moments
    if not (located and array and found.array and found.array.channels == array.channels):
        return replace(found, findings=findings + channels + found.findings)
    bearings = Bearings(survey.moments, array)
    if skew := check_skew(bearings, array):
        channels = [each for each in channels if each.verdict != FINE] + [skew]
        return Examination(findings + channels + _untold("the channels must be in step first"), array, offset)
    sources, array = check_sources(bearings, found.array)
    return Examination(findings + channels + sources + found.findings, array, found.audio_offset)


def compare(lesson: Lesson, array: MicrophoneArray | None, audio_offset: float) -> Examination:
    """The offset and the rig, from a lesson that was heard with this `audio_offset`."""
    if reason := lesson.shortcoming():
        return Examination(_untold(reason), array, audio_offset)
    phrases = Phrases.of(lesson.speech)
    offset = find_offset(phrases, lesson.walk, np.array(array.position if array else (0.0, 0.0, 0.0)))
    if offset and offset.is_sure and offset.matters:
        audio_offset = round(audio_offset + offset.seconds, 2)
    if array and array.microphones:
        agreement, array = check_agreement(phrases, lesson.walk, array, offset)
    else:
        words = "The microphones' places are not given. Give --preset or --rig, or use `vavit calibrate`."
        agreement = Finding("rig", UNKNOWN, words)
    return Examination([_timing(offset, audio_offset), agreement], array, audio_offset)


def _timing(offset: Offset | None, setting: float) -> Finding:
    if offset is None:
        words = (
            f"At no offset within {REACH:g} s does the voice clearly move with the face. "
            "Walk briskly to and fro, and keep talking."
        )
        return Finding("offset", UNKNOWN, words)
    measured = f"{abs(offset.seconds):.2f} ± {2 * offset.doubt:.2f} s"
    side = "early" if offset.seconds > 0 else "late"
    if not offset.is_sure:
        words = f"The sound seems {measured} {side}, which is too rough. Walk more while you talk."
        return Finding("offset", UNKNOWN, words)
    if not offset.matters:
        return Finding("offset", FINE, f"Sound and picture are in step: they differ by {measured}.")
    return Finding(
        "offset", FAULT, f"The sound is stamped {measured} too {side}: set `audio_offset: {setting:.2f}`."
    )


def _untold(reason: str) -> list[Finding]:
    return [Finding("offset, rig", UNKNOWN, _sentence(reason))]


def _sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."

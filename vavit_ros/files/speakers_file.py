"""speakers.jsonl: a line for each step."""

from __future__ import annotations

import codecs
import math
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

import orjson

from vavit_ros.core.speakers import Numbers, Speaker, SpeakerArray
from vavit_ros.files.text import refusal, require_file

ELLIPSES = ("sight_covariance", "hearing_covariance", "motion_covariance")
"""The fields that are zeros, in the message and in the file, where their source says nothing."""

_FIELDS = tuple(each.name for each in fields(Speaker))
_LENGTHS = {"direction_covariance": 4, "image_state": 6, "image_covariance": 36, "position": 3}
_LENGTHS |= {"position_covariance": 9, **dict.fromkeys(ELLIPSES, 4)}
_NEVER_NULL = frozenset(_FIELDS) - _LENGTHS.keys() - {"last_seen", "last_heard"} | {"direction_covariance"}
_POSE_LENGTH = 7
_OPTIONS = orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY


def format_step(step: SpeakerArray) -> bytes:
    """One line. Numbers keep all their digits, so that covariances stay positive definite."""
    line: dict[str, Any] = {
        "frame": step.frame,
        "time": round(step.time, 6),
        "speakers": list(map(_entry, step.speakers)),
    }
    if step.rig_pose is not None:
        line["rig_pose"] = step.rig_pose
    return orjson.dumps(line, option=_OPTIONS)


def read_steps(path: Path | str) -> Iterator[SpeakerArray]:
    """The steps of a speakers.jsonl, or of the result folder that holds one, a line at a time."""
    path = Path(path) / "speakers.jsonl" if Path(path).is_dir() else path
    require_file(path)
    with open(path, "rb") as file:
        for number, line in enumerate(file, 1):
            try:
                if not line.isspace():
                    yield _step(orjson.loads(line.removeprefix(codecs.BOM_UTF8)))
            except (ValueError, KeyError, TypeError, OverflowError) as error:
                raise refusal(
                    path, number, "this is no step as `vavit track` writes it; run that again"
                ) from error


def _entry(speaker: Speaker) -> dict[str, Any]:
    box = speaker.box
    entry = {
        **vars(speaker),
        "has_image_state": speaker.has_image_state,
        "has_position": speaker.has_position,
        "azimuth_deg": round(math.degrees(speaker.azimuth), 4),
        "elevation_deg": round(math.degrees(speaker.elevation), 4),
        "box": box,
    }
    for name in ELLIPSES if box else ():
        entry[name] = entry[name] or (0.0, 0.0, 0.0, 0.0)
    return entry


def _step(line: dict[str, Any]) -> SpeakerArray:
    frame = None if line["frame"] is None else int(line["frame"])
    pose = None if line.get("rig_pose") is None else _numbers(line["rig_pose"], _POSE_LENGTH)
    return SpeakerArray(float(line["time"]), frame, tuple(map(_speaker, line["speakers"])), pose)


def _speaker(entry: dict[str, Any]) -> Speaker:
    values = {name: entry[name] for name in _FIELDS}
    for name, value in values.items():
        if value is None and name not in _NEVER_NULL:
            continue
        if name in _LENGTHS:
            numbers = _numbers(value, _LENGTHS[name])
            values[name] = None if name in ELLIPSES and not any(numbers) else numbers
        elif not isinstance(value, int | float):
            raise ValueError(name)
    values["id"] = int(values["id"])
    return Speaker(**values)


def _numbers(values: list[float], length: int) -> Numbers:
    if len(values) != length or not math.isfinite(math.fsum(values)):
        raise ValueError(values)
    return tuple(values)

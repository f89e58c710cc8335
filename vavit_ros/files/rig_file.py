"""rig.yaml: the camera and the microphone array."""

from __future__ import annotations

import logging
import math
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import yaml

from vavit_ros.core.limits import (
    MAX_ARRAY_DISTANCE,
    MAX_ARRAY_WIDTH,
    MAX_CHANNELS,
    MAX_DIRECTIONS,
    MAX_MICROPHONES,
)
from vavit_ros.core.rig.model import MicrophoneArray, Rig, Triple
from vavit_ros.core.rig.presets import PRESETS, find_preset
from vavit_ros.core.spelling import plain
from vavit_ros.files.atomic import whole_file
from vavit_ros.files.camera_file import camera_section, is_calibration, read_camera
from vavit_ros.files.yaml_file import Entry, read_yaml

_log = logging.getLogger(__name__)
_ARRAY_KEYS = ("microphones", "preset", "channels", "position", "rpy_deg", "playback_channel", "ignore_deg")


def load_rig(path: Path | str | None = None, preset: str | None = None) -> Rig:
    """The rig of a rig file or a ROS calibration file; an empty one with no path.

    preset: an array that takes the place of the file's microphones. Its pose stays the file's.
    """
    rig = read_rig(read_yaml(path)) if path else Rig()
    if not preset:
        return rig
    stated, bought = rig.array or MicrophoneArray(), find_preset(preset)
    if stated.channels and not stated.microphones and len(stated.channels) == len(bought.microphones):
        bought = _rewired(bought, stated.channels)
    array = replace(stated, microphones=bought.microphones, channels=bought.channels)
    if stated.playback_channel in (None, *(bought.channels or ())) or stated.microphones:
        array = replace(array, playback_channel=bought.playback_channel)
    return replace(rig, array=array)


def read_rig(entry: Entry) -> Rig:
    """The rig that a piece of YAML describes."""
    if entry.is_empty:
        raise entry.refusal("the file is empty; give it a camera, an array or both")
    if is_calibration(entry):
        return Rig(read_camera(entry))
    sections = {key: each for key, each in entry.mapping(("camera", "array")).items() if not each.is_empty}
    camera = read_camera(sections["camera"]) if "camera" in sections else None
    return Rig(camera, _read_array(sections["array"]) if "array" in sections else None)


def stated_fps(path: Path | str) -> float | None:
    """The camera's rate, only if the rig file itself gives one."""
    section = read_yaml(path).mapping().get("camera")
    return read_camera(section).fps if section and section.is_mapping and "fps" in section.mapping() else None


def save_rig(rig: Rig, path: Path | str) -> None:
    """Write the file that `load_rig` reads as this rig."""
    text = yaml.safe_dump(rig_sections(rig), default_flow_style=None, sort_keys=False, width=110)
    with whole_file(path) as draft:
        draft.write_text(text, "utf-8")


def rig_sections(rig: Rig) -> dict[str, Any]:
    """The rig as the plain lists and mappings of its file."""
    sections = {"camera": camera_section(rig.camera)} if rig.camera else {}
    if array := rig.array:
        keys: dict[str, Any] = {}
        if array.microphones:
            keys["microphones"] = [list(map(float, place)) for place in array.microphones]
        if array.channels is not None:
            keys["channels"] = list(map(int, array.channels))
        if array.playback_channel is not None:
            keys["playback_channel"] = int(array.playback_channel)
        if array.ignore_deg:
            keys["ignore_deg"] = list(map(float, array.ignore_deg))
        pose = {"position": list(map(float, array.position)), "rpy_deg": list(map(float, array.rpy_deg))}
        sections["array"] = keys | pose
    return sections


def _read_array(section: Entry) -> MicrophoneArray:
    keys = section.mapping(_ARRAY_KEYS)
    if "preset" in keys and "microphones" in keys:
        raise section.refusal("give either preset or microphones, not both")
    array = PRESETS[keys["preset"].choice(PRESETS)] if "preset" in keys else MicrophoneArray()
    if "microphones" in keys:
        array = replace(array, microphones=_microphones(keys["microphones"]))
    if "channels" in keys:
        array = _rewired(array, _channels(keys["channels"], len(array.microphones)))
    if "playback_channel" in keys:
        array = replace(array, playback_channel=_playback_channel(keys["playback_channel"], array))
    if "ignore_deg" in keys:
        array = replace(array, ignore_deg=_azimuths(keys["ignore_deg"]))
    if "position" in keys:
        array = replace(array, position=_triple(keys["position"]))
        if (distance := math.hypot(*array.position)) > MAX_ARRAY_DISTANCE:
            raise keys["position"].refusal(_in_millimetres(f"the array is {distance:g} m from the camera"))
    return replace(array, rpy_deg=_triple(keys["rpy_deg"])) if "rpy_deg" in keys else array


def _microphones(entry: Entry) -> tuple[Triple, ...]:
    places = tuple(map(_triple, _one_for_each_microphone(entry)))
    distances = [math.dist(*pair) for pair in combinations(places, 2)]
    width = max(distances)
    if width > MAX_ARRAY_WIDTH:
        raise entry.refusal(_in_millimetres(f"the microphones are {width:g} m apart"))
    if min(distances) < 1e-3:
        raise entry.refusal("two microphones are under a millimetre apart; give each its place, in metres")
    if width > 1:
        _log.warning("%s: the array is %.2f m wide; are its places really in metres?", entry.path, width)
    return places


def _channels(entry: Entry, microphones: int) -> tuple[int, ...]:
    channels = tuple(item.integer(0, MAX_CHANNELS - 1) for item in _one_for_each_microphone(entry))
    if len(set(channels)) < len(channels):
        raise entry.refusal("a channel stands twice; give each microphone its own")
    if microphones and len(channels) != microphones:
        raise entry.refusal(f"{len(channels)} channels for {microphones} microphones; give one for each")
    return channels


def _rewired(array: MicrophoneArray, channels: tuple[int, ...]) -> MicrophoneArray:
    """With other channels than a preset's, nothing says where its playback has gone."""
    return array if channels == array.channels else replace(array, channels=channels, playback_channel=None)


def _playback_channel(entry: Entry, array: MicrophoneArray) -> int | None:
    if plain(entry.text()) in ("", "none"):
        return None
    channel = entry.integer(0, MAX_CHANNELS - 1)
    if channel in (array.channels or ()):
        raise entry.refusal(f"channel {channel} is a microphone's; give the playback's own, counted from 0")
    return channel


def _azimuths(entry: Entry) -> tuple[float, ...]:
    items = entry.items() if entry.is_list else [] if entry.is_empty else [entry]
    if len(items) > MAX_DIRECTIONS:
        raise entry.refusal(f"{len(items)} directions are over the limit of {MAX_DIRECTIONS}; give fewer")
    return tuple(item.number(-360, 360) for item in items)


def _one_for_each_microphone(entry: Entry) -> list[Entry]:
    items = entry.items()
    if not 2 <= len(items) <= MAX_MICROPHONES:
        raise entry.refusal(f"an array has 2 to {MAX_MICROPHONES} {entry.key}, not {len(items)}")
    return items


def _triple(entry: Entry) -> Triple:
    x, y, z = entry.numbers(3)
    return x, y, z


def _in_millimetres(finding: str) -> str:
    return f"{finding}: are these millimetres or centimetres? Give metres"

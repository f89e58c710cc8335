"""The messages of both packages that are named audio_common_msgs, from a bag or from rclpy alike."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_CHANNELS, MAX_SAMPLE_RATE

_FIELDS = {1: "float32", 2: "int32", 8: "int16", 16: "int8", 32: "uint8"}
"""mgonzs13's formats."""
_FORMAT = re.compile(r"(?P<kind>[SUF])(?P<bits>8|16|24|32|64)(?P<padded>_32)?_?(?P<order>LE|BE)?")
"""GStreamer's formats, which ros-drivers' AudioInfo names."""


def needs_info(message: Any) -> bool:
    """True for ros-drivers' messages, whose bytes mean nothing without an AudioInfo."""
    return not hasattr(getattr(message, "audio", message), "audio_data")


def decode_audio(message: Any, info: Any = None) -> tuple[Array, int]:
    """(n, channels) float32 samples with a full scale of 1, and their rate in Hz.

    message: ros-drivers' AudioDataStamped or AudioData, with its AudioInfo in `info`; or mgonzs13's
    AudioStamped or Audio.
    """
    audio = getattr(message, "audio", message)
    if needs_info(message):
        check_info(info)
        values, channels, rate = _from_bytes(audio.data, info.sample_format), info.channels, info.sample_rate
    else:
        values, channels, rate = _from_fields(audio), audio.info.channels, audio.info.rate
        _check_shape(channels, rate)
    if len(values) % channels:
        raise InputError(f"{len(values)} samples do not fill {channels} channels; check the capture node")
    return values.reshape(-1, channels), int(rate)


def check_info(info: Any) -> None:
    """Refuse a ros-drivers AudioInfo that tells of sound which cannot be used."""
    coding = info.coding_format.lower()
    if coding not in ("wave", "wav", "pcm", "raw", ""):
        raise InputError(
            f"the sound is {coding} with {info.channels} channel(s), which has no direction; "
            "start audio_capture with format:=wave and channels:= the array's count"
        )
    _check_shape(info.channels, info.sample_rate)


def _check_shape(channels: int, rate: int) -> None:
    if not (0 < channels <= MAX_CHANNELS and 0 < rate <= MAX_SAMPLE_RATE):
        limits = f"1 to {MAX_CHANNELS} channels at up to {MAX_SAMPLE_RATE} Hz"
        raise InputError(f"the sound has {channels} channels at {rate} Hz; capture {limits}")


def _from_fields(audio: Any) -> Array:
    name = _FIELDS.get(audio.info.format)
    if name is None:
        raise InputError(f"audio format {audio.info.format} is not known; capture with format 8 (int16)")
    return to_unit_scale(np.asarray(getattr(audio.audio_data, f"{name}_data"), name))


def _from_bytes(data: Any, sample_format: str) -> Array:
    form = _FORMAT.fullmatch(sample_format.upper() or "S16LE")
    if (
        not form
        or (form["kind"] == "F" and int(form["bits"]) < 32)
        or (form["padded"] and form["bits"] != "24")
    ):
        raise InputError(f"sample format {sample_format!r} is not known; capture with sample_format:=S16LE")
    size = 4 if form["padded"] else int(form["bits"]) // 8
    raw = np.frombuffer(data, np.uint8) if isinstance(data, bytes) else np.asarray(data, np.uint8)
    if len(raw) % size:
        raise InputError(f"{len(raw)} bytes are no whole {sample_format} samples; check the capture node")
    raw = raw.reshape(-1, size)[:, :: -1 if form["order"] == "BE" else 1]
    if form["bits"] == "24":
        raw, size = np.pad(raw[:, :3], ((0, 0), (1, 0))), 4
    kind = {"S": "i", "U": "u", "F": "f"}[form["kind"]]
    return to_unit_scale(np.ascontiguousarray(raw).reshape(-1).view(f"<{kind}{size}"))


def to_unit_scale(values: Array) -> Array:
    """Samples of any type as float32 with a full scale of 1."""
    if values.dtype.kind == "f":
        with np.errstate(over="ignore", invalid="ignore"):
            return values.astype(np.float32)
    scaled = values.astype(np.float32) * np.float32(2.0 ** (1 - 8 * values.itemsize))
    return scaled - 1 if values.dtype.kind == "u" else scaled

"""Sound messages, from a bag or from rclpy alike: audio_common_msgs (both), naoqi's and audio_utils'."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_CHANNELS, MAX_SAMPLE_RATE

_FIELDS = {1: "float32", 2: "int32", 8: "int16", 16: "int8", 32: "uint8"}
"""mgonzs13's formats."""
_FORMAT = re.compile(r"(?P<kind>[SUF])(?P<bits>8|16|24|32|64)(?P<padded>_32)?_?(?P<order>LE|BE)?")
"""GStreamer's formats, which ros-drivers' AudioInfo names."""
_AUDIO_UTILS = {"float": "F32", "double": "F64"} | {
    f"{sign}_{size}": sign[0].upper() + size.replace("padded_24", "24_32")
    for sign in ("signed", "unsigned")
    for size in ("8", "16", "24", "padded_24", "32")
}
_PCM = ("wave", "wav", "pcm", "raw", "")
_MP3_DELAY = 1105  # samples: LAME's 576, and the decoder's 529
_LONGEST_UNDECODED = 1 << 15  # bytes, some dozens of mp3's frames
_LOW_24_BITS = 2.0**-7  # of full scale


class AudioDecoder:
    """Decodes one topic's messages, in order. `delay`: seconds by which the samples lag their stamps."""

    def __init__(self, warn: Callable[[str], object] = lambda _: None) -> None:
        self.delay = 0.0
        self._warn = warn
        self._mp3: Any = None
        self._undecoded = 0
        self._is_low = False

    def decode(self, message: Any, info: Any = None) -> tuple[Array, int]:
        """As `decode_audio`, and mp3: as mono, since it spoils the phases. There may be no sample yet."""
        if needs_info(message) and info.coding_format.lower() == "mp3":
            check_info(info)
            return self._from_mp3(bytes(getattr(message, "audio", message).data), info)
        values, rate = decode_audio(message, info)
        self.delay = 0.0
        if not (values.size and values.min() >= 0 and values.max() < _LOW_24_BITS):
            return values, rate
        if not self._is_low and values.min() < _LOW_24_BITS / 4 and values.max() > _LOW_24_BITS * 3 / 4:
            self._is_low = True  # negative samples have wrapped round
            self._warn("samples of 24 bits lie low in 32, and are read so; label them S24_32LE")
        return (values * 2 / _LOW_24_BITS + 1) % 2 - 1 if self._is_low else values, rate

    def _from_mp3(self, data: bytes, info: Any) -> tuple[Array, int]:
        import av

        self._mp3 = self._mp3 or av.CodecContext.create("mp3float", "r")
        frames = []
        for packet in self._mp3.parse(data) if data else ():
            with suppress(av.FFmpegError):  # a stream that is joined late starts with half a frame
                frames += self._mp3.decode(packet)
        self._undecoded = 0 if frames else self._undecoded + len(data)
        if self._undecoded > _LONGEST_UNDECODED:
            self._mp3, self._undecoded = None, 0
            raise InputError("the sound is not the mp3 that its AudioInfo says; capture with format:=wave")
        if not frames:
            return np.zeros((0, 1), np.float32), int(info.sample_rate)
        rate, layout = frames[-1].sample_rate, frames[-1].layout.name
        self.delay = _MP3_DELAY / rate
        alike = [
            each.to_ndarray() for each in frames if (each.sample_rate, each.layout.name) == (rate, layout)
        ]
        return np.concatenate(alike, axis=1).mean(axis=0)[:, None], rate


def needs_info(message: Any) -> bool:
    """True for ros-drivers' messages, whose bytes mean nothing without an AudioInfo."""
    audio = getattr(message, "audio", message)
    return not any(hasattr(audio, name) for name in ("audio_data", "channel_map", "channel_count"))


def decode_audio(message: Any, info: Any = None) -> tuple[Array, int]:
    """(n, channels) float32 samples with a full scale of 1, and their rate in Hz, of a message with PCM.

    message: ros-drivers' AudioDataStamped or AudioData, with its AudioInfo in `info`; mgonzs13's
    AudioStamped or Audio; naoqi's AudioBuffer; or audio_utils' AudioFrame.
    """
    audio = getattr(message, "audio", message)
    if hasattr(audio, "audio_data"):
        values, channels, rate = _from_fields(audio), audio.info.channels, audio.info.rate
    elif hasattr(audio, "channel_map"):
        values = to_unit_scale(np.asarray(audio.data, np.int16))
        channels, rate = len(audio.channel_map), audio.frequency
    elif hasattr(audio, "channel_count"):
        values = _from_bytes(audio.data, _AUDIO_UTILS.get(audio.format, audio.format))
        channels, rate = audio.channel_count, audio.sampling_frequency
    else:
        check_info(info, _PCM)
        values, channels, rate = _from_bytes(audio.data, info.sample_format), info.channels, info.sample_rate
    _check_shape(channels, rate)
    if len(values) % channels:
        raise InputError(f"{len(values)} samples do not fill {channels} channels; check the capture node")
    return values.reshape(-1, channels), int(rate)


def check_info(info: Any, codings: tuple[str, ...] = (*_PCM, "mp3")) -> None:
    """Refuse a ros-drivers AudioInfo that tells of sound which cannot be used."""
    if info.coding_format.lower() not in codings:
        raise InputError(f"sound coded as {info.coding_format} is not read; capture with format:=wave")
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

"""Sound files: WAV, FLAC and the like, or the sound track of a video."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
import soundfile

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_CHANNELS, MAX_FILE_SECONDS, MAX_SAMPLE_RATE
from vavit_ros.core.once import Once
from vavit_ros.files.streams import Samples, Stream
from vavit_ros.files.text import require_file

_log = logging.getLogger(__name__)
_CHUNK_SECONDS = 1.0  # the front end works on many blocks at once
_SAME_TIME = 1e-5  # seconds
_LOW_24_BITS = 2.0**-7  # of a 32-bit sample's full scale
_PLAIN = ("PCM_", "FLOAT", "DOUBLE")


def open_sound(*paths: Path | str) -> Stream[Samples]:
    """The samples, with several files' channels side by side. A file that breaks off is used until then.

    Time 0 is a file's first sample, or a video's first picture.
    """
    streams = list(map(_open, paths))
    return streams[0] if len(streams) == 1 else _joined(streams)


def has_sound(video: Path | str) -> bool:
    """Whether a video has a sound track."""
    from vavit_ros.files.container import opened
    from vavit_ros.files.sound_track import NO_SOUND

    with opened(video, NO_SOUND) as container:
        return any(
            each.codec_context and next(container.demux(each)).size for each in container.streams.audio
        )


def _open(path: Path | str) -> Stream[Samples]:
    require_file(path)
    try:
        with soundfile.SoundFile(os.fsencode(path)) as file:
            duration, subtype = file.frames / file.samplerate, file.subtype
            _check_form(path, file.channels, file.samplerate)
    except (soundfile.LibsndfileError, TypeError):
        duration, subtype = 0.0, ""
    if 0 < duration <= MAX_FILE_SECONDS and (subtype.startswith(_PLAIN) or _is_libsndfiles(path)):
        once = Once(__name__)
        stream = Stream(str(path), duration, lambda: _read(path, once))
        return _with_24_bits_mended(stream) if subtype == "PCM_32" else stream
    from vavit_ros.files.sound_track import NO_SOUND, open_track

    track = open_track(path, _CHUNK_SECONDS)  # also for a file whose length was never written
    if track is None:
        raise InputError(f"{path}: {NO_SOUND}")
    return _with_24_bits_mended(track)


def _is_libsndfiles(path: Path | str) -> bool:
    """Other encoders put channels in the codec's order, such as Ogg's, which only FFmpeg undoes."""
    with open(path, "rb") as file:
        return b"ENCODER=libsndfile" in file.peek()


def _check_form(path: Path | str, channels: int, rate: int) -> None:
    if channels > MAX_CHANNELS or rate > MAX_SAMPLE_RATE:
        limits = f"{MAX_CHANNELS} channels at {MAX_SAMPLE_RATE} Hz"
        raise InputError(f"{path}: has {channels} channel(s) at {rate} Hz, and the limit is {limits}")


class _Forward(soundfile.SoundFile):
    """A seekable file is sought after each read, which makes FLAC decode everything three times."""

    def seekable(self) -> bool:
        return False


def _read(path: Path | str, once: Once) -> Iterator[Samples]:
    with _Forward(os.fsencode(path)) as file:
        rate, done = file.samplerate, 0
        while done < file.frames:
            room = np.full((max(round(rate * _CHUNK_SECONDS), 1), file.channels), np.nan, np.float32)
            try:
                values, is_broken = file.read(out=room), False
            except soundfile.LibsndfileError:
                values, is_broken = room[~np.isnan(room[:, -1])], True
            if len(values):
                yield Samples(done / rate, rate, values)
            done += len(values)
            if is_broken or not len(values):
                once.warn(f"{path}: breaks off after {done / rate:.1f} s; the sound until then is used")
                return


def _with_24_bits_mended(stream: Stream[Samples]) -> Stream[Samples]:
    """ALSA's S24_LE, saved as 32 bits: the top byte is 0, so negative samples read as large ones."""
    highest = 0.0
    for chunk in stream:
        highest = max(highest, chunk.values.max())
        if not (chunk.values.min() >= 0 and highest < _LOW_24_BITS):
            return stream
    if highest < _LOW_24_BITS / 2:
        return stream
    _log.warning("%s: holds 24 bits low in 32, and is read so; capture as S32_LE or S24_3LE", stream.name)

    def read() -> Iterator[Samples]:
        for chunk in stream:
            values = chunk.values * (2 / _LOW_24_BITS)
            yield replace(chunk, values=np.where(values >= 1, values - 2, values))

    return replace(stream, read=read)


def _joined(streams: list[Stream[Samples]]) -> Stream[Samples]:
    name = ", ".join(stream.name for stream in streams)
    durations = [stream.duration for stream in streams]
    widths = [next((chunk.values.shape[1] for chunk in stream), 1) for stream in streams]
    if max(durations) - min(durations) > _SAME_TIME:
        spread = f"their lengths differ by {max(durations) - min(durations):.3g} s"
        _log.warning("%s: %s; directions are right only if all started on the same sample", name, spread)

    def read() -> Iterator[Samples]:
        for chunks in zip_longest(*streams):
            longest = max(filter(None, chunks), key=lambda chunk: len(chunk.values))
            values = np.zeros((len(longest.values), sum(widths)), np.float32)
            for chunk, place in zip(chunks, np.split(values, np.cumsum(widths)[:-1], axis=1), strict=True):
                if chunk is None:
                    continue
                is_alike = (chunk.rate, chunk.values.shape[1]) == (longest.rate, place.shape[1])
                if not is_alike or abs(chunk.time - longest.time) > _SAME_TIME:
                    raise InputError(f"{name}: differ in rate or in start; give files of one capture")
                place[: len(chunk.values)] = chunk.values
            yield replace(longest, values=values)

    next(read(), None)
    return Stream(name, max(durations), read)

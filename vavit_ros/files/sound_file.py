"""Sound files: WAV, FLAC and the like, or the sound track of a video."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator
from pathlib import Path

import soundfile

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_FILE_SECONDS
from vavit_ros.files.audio_messages import to_unit_scale
from vavit_ros.files.streams import Samples, Stream
from vavit_ros.files.text import require_file

_log = logging.getLogger(__name__)
_CHUNK_SECONDS = 0.2


def open_sound(path: Path | str) -> Stream[Samples]:
    """The samples, from time 0. Of a file that breaks off, what lies before the break is used."""
    require_file(path)
    try:
        with soundfile.SoundFile(os.fsencode(path)) as file:
            duration = file.frames / file.samplerate
    except (soundfile.LibsndfileError, TypeError):
        duration = 0.0
    if 0 < duration <= MAX_FILE_SECONDS:
        return Stream(str(path), duration, lambda: _read(path))
    duration = sum(len(chunk.values) / chunk.rate for chunk in _decode(path))
    if not duration:
        raise InputError(f"{path}: holds no sound that can be read; give a WAV or FLAC file")
    return Stream(str(path), duration, lambda: _decode(path))


class _Forward(soundfile.SoundFile):
    """A seekable file is sought after each read, which makes FLAC decode everything three times."""

    def seekable(self) -> bool:
        return False


def _read(path: Path | str) -> Iterator[Samples]:
    with _Forward(os.fsencode(path)) as file:
        rate, done = file.samplerate, 0
        while done < file.frames:
            try:
                values = file.read(max(round(rate * _CHUNK_SECONDS), 1), "float32", always_2d=True)
            except soundfile.LibsndfileError:
                values = None
            if values is None or not len(values):
                _log.warning("%s: breaks off after %.1f s; the sound until then is used", path, done / rate)
                return
            yield Samples(done / rate, rate, values)
            done += len(values)


def _decode(path: Path | str) -> Iterator[Samples]:
    """Through FFmpeg, for what libsndfile does not know, and for files whose length was never written."""
    import av

    from vavit_ros.files.container import open_container

    time = 0.0
    try:
        with open(path, "rb") as file, open_container(file) as container:
            for frame in container.decode(audio=0) if container.streams.audio else ():
                values = frame.to_ndarray()
                values = values.T if frame.format.is_planar else values.reshape(frame.samples, -1)
                yield Samples(time, frame.sample_rate, to_unit_scale(values))
                time += frame.samples / frame.sample_rate
    except av.FFmpegError:
        return

"""Sound through FFmpeg: a video's track, and compressed sound files."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import av
import numpy as np

from vavit_ros.core.limits import MAX_FILE_SECONDS
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.once import Once
from vavit_ros.files.container import decoded, first_time, opened, pictures_of
from vavit_ros.files.streams import Samples, Stream

NO_SOUND = "holds no sound that can be read; give a WAV or FLAC file"
_LEAST_GAP = 0.03  # seconds by which a stated time must pass the count of samples; less is rounding


def open_track(path: Path | str, chunk_seconds: float) -> Stream[Samples] | None:
    """The main track, or None. Time 0 is the file's first picture, or else its first sample."""
    once = Once(__name__)
    with opened(path, NO_SOUND) as container:
        pictures, tracks = pictures_of(container), len(container.streams.audio)
        origin = first_time(pictures) if pictures and tracks else None
    if tracks > 1:
        once.warn(f"{path}: has {tracks} sound tracks, and only the main one is used; save others as files")

    def read() -> Iterator[Samples]:
        return _in_chunks(_from_a_whole_block(_timed(_frames(path, once), origin)), chunk_seconds)

    end = max((chunk.time + len(chunk.values) / chunk.rate for chunk in read()), default=0.0)
    return Stream(str(path), end, read) if end else None


def _frames(path: Path | str, once: Once) -> Iterator[Any]:
    with opened(path, NO_SOUND) as container:
        tracks = [each for each in container.streams.audio if each.codec_context]
        tracks.sort(key=lambda each: not each.disposition & av.stream.Disposition.default)
        for frame in decoded(tracks[0]) if tracks else ():
            if frame is None:
                once.warn(f"{path}: its sound is damaged or cut off; what can be read is used")
            elif frame.samples and frame.sample_rate > 0:
                yield frame


def _timed(frames: Iterator[Any], origin: float | None) -> Iterator[Samples]:
    """Time follows the count of samples, but for the start and for gaps. What precedes time 0 is left out."""
    time = form = None
    for frame in frames:
        origin = frame.time if origin is None else origin
        stated = None if frame.time is None or origin is None else frame.time - origin
        if stated is not None and stated < MAX_FILE_SECONDS and (time is None or stated > time + _LEAST_GAP):
            time = stated
        time, rate = time or 0.0, frame.sample_rate
        if form != (frame.format.name, frame.layout.name, rate):
            form, to_floats = (frame.format.name, frame.layout.name, rate), av.AudioResampler("flt")
        [frame] = to_floats.resample(frame)
        if (early := max(round(-time * rate), 0)) < frame.samples:
            yield Samples(max(time, 0.0), rate, frame.to_ndarray().reshape(frame.samples, -1)[early:])
        time += frame.samples / rate


def _from_a_whole_block(pieces: Iterator[Samples]) -> Iterator[Samples]:
    """Silence before a late start, so that blocks are cut as in a track that starts on time."""
    for first in islice(pieces, 1):
        lacking = round(first.time * first.rate) % max(round(BLOCK * first.rate), 1)
        yield Samples(
            (round(first.time * first.rate) - lacking) / first.rate,
            first.rate,
            np.pad(first.values, ((lacking, 0), (0, 0))),
        )
    yield from pieces


def _in_chunks(pieces: Iterator[Samples], seconds: float) -> Iterator[Samples]:
    """The same in chunks of one length, but for the last before a gap or a change of form."""
    time, rate, held = 0.0, 1, np.zeros((0, 0), np.float32)
    for piece in pieces:
        form = piece.rate, piece.values.shape[1]
        if form == (rate, held.shape[1]) and piece.time < time + len(held) / rate + _LEAST_GAP / 2:
            held = np.concatenate([held, piece.values])
        else:
            if len(held):
                yield Samples(time, rate, held)
            time, rate, held = piece.time, piece.rate, piece.values
        while len(held) >= (length := max(round(rate * seconds), 1)):
            yield Samples(time, rate, held[:length])
            time, held = time + length / rate, held[length:]
    if len(held):
        yield Samples(time, rate, held)

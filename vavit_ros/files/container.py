"""Media files through FFmpeg."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import av

from vavit_ros.core.errors import InputError

_VERSION = int(av.__version__.split(".")[0])
# Older versions fail on a title that is not UTF-8, unless told not to. Newer ones have no such argument.
_LENIENT: dict[str, Any] = {"metadata_errors": "ignore"} if _VERSION < 19 else {}
ONE_THREAD: dict[str, Any] = {"threads": 1} if _VERSION >= 18 else {}
"""For `reformat`, whose threads cost more than they save."""
_COVER_ART = av.stream.Disposition.attached_pic


def open_container(file: BinaryIO) -> Any:
    """For reading. It takes an open file, since FFmpeg would take a name with a colon for an address.

    A playlist may name only local files.
    """
    return av.open(file, "r", container_options={"protocol_whitelist": "file"}, **_LENIENT)


@contextmanager
def opened(path: Path | str, cause: str) -> Iterator[Any]:
    """The file's container. If it has none, it is refused with this cause."""
    with open(path, "rb") as file:
        try:
            container = open_container(file)
        except (av.FFmpegError, OSError) as error:
            raise InputError(f"{path}: {cause}") from error
        with container:
            yield container


def pictures_of(container: Any) -> Any:
    """The first stream of moving pictures, or None. Text and an album's cover do not count."""
    streams = () if container.format.name == "tty" else container.streams.video
    return next((each for each in streams if each.codec_context and not each.disposition & _COVER_ART), None)


def decoded(stream: Any) -> Iterator[Any]:
    """The stream's frames, and None for each place that is damaged."""
    stream.codec_context.thread_count = 1
    try:
        for packet in stream.container.demux(stream):
            try:
                yield from packet.decode()
            except av.FFmpegError:
                yield None
    except (av.FFmpegError, OSError, IndexError):  # the last, if a stream appears that the header lacks
        yield None


def first_time(stream: Any) -> float | None:
    """When the stream's first frame is due, in seconds on its container's clock, if that is stated."""
    return next((frame.time for frame in decoded(stream) if frame is not None), None)

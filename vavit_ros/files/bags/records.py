"""What the readers of the three storage formats share.

Each walks its file from the front and needs no index. So it reads a bag that a crash has cut off, which
`rosbags` refuses, and a whole one as fast as that does. Messages are decoded, and bags written, by `rosbags`.
"""

from __future__ import annotations

import bz2
import io
import sqlite3
import struct
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import lz4.frame

from vavit_ros.core.limits import MAX_MESSAGE_SIZE

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
DAMAGE = (
    EOFError,
    ValueError,
    LookupError,
    OSError,
    RuntimeError,
    struct.error,
    sqlite3.Error,
    zstd.ZstdError,
)
"""What a reader raises where its file breaks off or makes no sense."""

_UNPACKERS: dict[str, Callable[[Any], Any]] = {"zstd": zstd.open, "lz4": lz4.frame.open, "bz2": bz2.open}


@dataclass(frozen=True)
class Topic:
    """A topic, with its type as ROS 2 names it. `definition` is the type's .msg text, if the bag has that."""

    name: str
    type: str
    definition: str = ""
    is_ros1: bool = False


Record = tuple[Topic, int, bytes]
"""A message's topic, its time of arrival in nanoseconds, and its bytes if they were asked for."""

Reader = Callable[[Path, Callable[[Topic], bool]], Iterator[Record]]
"""Takes a file, and a test of whether a topic's bytes are wanted."""


def read_exactly(file: BinaryIO, size: int) -> bytes:
    """So many bytes, or an EOFError."""
    data = read_at_most(file, size)
    if len(data) < size:
        raise EOFError
    return data


def read_at_most(file: BinaryIO, size: int) -> bytes:
    """So many bytes, or what is left."""
    if not 0 <= size <= MAX_MESSAGE_SIZE:
        raise ValueError("a record is too large")
    return file.read(size)


def read_or_skip(file: BinaryIO, size: int, wanted: bool) -> bytes:
    """A message's bytes; none if they are not wanted."""
    if wanted:
        return read_exactly(file, size)
    if not 0 <= size <= MAX_MESSAGE_SIZE:
        raise ValueError("a record is too large")
    file.seek(size, io.SEEK_CUR)
    return b""


def unpacked(source: Path | bytes, compression: str) -> BinaryIO:
    """A file that gives what is packed in `source`, as far as that goes."""
    return _UNPACKERS[compression](io.BytesIO(source) if isinstance(source, bytes) else source)

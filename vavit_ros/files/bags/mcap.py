"""ROS 2's MCAP storage (mcap.dev/spec)."""

from __future__ import annotations

import io
import struct
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import BinaryIO

from vavit_ros.files.bags.records import Record, Topic, read_at_most, read_exactly, read_or_skip, unpacked

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 2, 3, 4, 5, 6, 15


def read_mcap(path: Path, wanted: Callable[[Topic], bool]) -> Iterator[Record]:
    """The messages in the order of the file."""
    with unpacked(path, "zstd") if path.suffix == ".zstd" else open(path, "rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            raise ValueError("no MCAP file")
        if not (yield from _Walk(wanted).records(file)):
            raise EOFError


class _Walk:
    def __init__(self, wanted: Callable[[Topic], bool]) -> None:
        self._wanted = wanted
        self._schemas = {0: ("", "")}
        self._topics: dict[int, Topic] = {}

    def records(self, file: BinaryIO, in_chunk: bool = False) -> Generator[Record, None, bool]:
        """Returns whether the mark that ends the data was reached."""
        while head := file.read(9):
            kind, size = struct.unpack("<BQ", head)
            if kind == _MESSAGE:
                channel, _, arrival, _ = struct.unpack("<HIQQ", file.read(22))
                topic = self._topics[channel]
                yield topic, arrival, read_or_skip(file, size - 22, self._wanted(topic))
            elif kind == _CHUNK and not in_chunk:
                yield from self._chunk(file)
            elif kind in (_SCHEMA, _CHANNEL):
                self._declare(kind, io.BytesIO(read_exactly(file, size)))
            elif kind in (_DATA_END, _FOOTER):
                return True
            elif kind == 0:
                raise EOFError
            else:
                read_or_skip(file, size, False)
        return False

    def _chunk(self, file: BinaryIO) -> Iterator[Record]:
        """The records of a chunk that is not compressed simply follow in `file`."""
        read_exactly(file, 28)
        compression = _string(file)
        (size,) = struct.unpack("<Q", file.read(8))
        if compression:
            yield from self.records(unpacked(read_at_most(file, size), compression), in_chunk=True)

    def _declare(self, kind: int, record: BinaryIO) -> None:
        (number,) = struct.unpack("<H", record.read(2))
        if kind == _SCHEMA:
            name, encoding, text = _string(record), _string(record), _string(record)
            self._schemas[number] = name, text if encoding == "ros2msg" else ""
        else:
            (schema,) = struct.unpack("<H", record.read(2))
            self._topics[number] = Topic(_string(record), *self._schemas[schema])


def _string(file: BinaryIO) -> str:
    (size,) = struct.unpack("<I", file.read(4))
    return read_exactly(file, size).decode(errors="replace")

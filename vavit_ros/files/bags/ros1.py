"""ROS 1's bag format 2.0 (wiki.ros.org/Bags/Format/2.0)."""

from __future__ import annotations

import io
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from vavit_ros.files.bags.records import Record, Topic, read_at_most, read_exactly, read_or_skip, unpacked
from vavit_ros.files.messages import NANOSECONDS

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"


def read_ros1(path: Path, wanted: Callable[[Topic], bool]) -> Iterator[Record]:
    """The messages in the order of the file."""
    with open(path, "rb") as file:
        file.seek(len(MAGIC))
        (index_position,) = struct.unpack("<Q", _fields(read_exactly(file, _size(file)))["index_pos"])
        read_or_skip(file, _size(file), False)
        yield from _records(file, wanted, {})
    if not 0 < index_position <= path.stat().st_size:
        raise EOFError


def _records(
    file: BinaryIO, wanted: Callable[[Topic], bool], topics: dict[bytes, Topic], in_chunk: bool = False
) -> Iterator[Record]:
    """The records of a chunk that is not compressed simply follow in `file`."""
    while length := file.read(4):
        header = _fields(read_exactly(file, *struct.unpack("<I", length)))
        size = _size(file)
        if header["op"] == _MESSAGE:
            topic, (seconds, nanoseconds) = topics[header["conn"]], struct.unpack("<II", header["time"])
            yield topic, seconds * NANOSECONDS + nanoseconds, read_or_skip(file, size, wanted(topic))
        elif header["op"] == _CONNECTION:
            about = _fields(read_exactly(file, size))
            name, kind = header["topic"].decode(), about["type"].decode().replace("/", "/msg/")
            definition = about["message_definition"].decode(errors="replace")
            topics[header["conn"]] = Topic("/" + name.lstrip("/"), kind, definition, is_ros1=True)
        elif header["op"] != _CHUNK or in_chunk:
            read_or_skip(file, size, False)
        elif header["compression"] != b"none":
            chunk = unpacked(read_at_most(file, size), header["compression"].decode())
            yield from _records(chunk, wanted, topics, in_chunk=True)


def _size(file: BinaryIO) -> int:
    return struct.unpack("<I", file.read(4))[0]


def _fields(data: bytes) -> dict[str, bytes]:
    file, fields = io.BytesIO(data), {}
    while file.tell() < len(data):
        name, value = read_exactly(file, _size(file)).split(b"=", 1)
        fields[name.decode()] = value
    return fields

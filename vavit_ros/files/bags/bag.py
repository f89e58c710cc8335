"""A bag: a ROS 2 folder, one of its files, or a ROS 1 file. Its metadata is not needed."""

from __future__ import annotations

import re
import shutil
import tempfile
import weakref
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_MESSAGE_SIZE
from vavit_ros.core.once import Once
from vavit_ros.files.bags import mcap, ros1, sqlite
from vavit_ros.files.bags.definitions import deserialiser
from vavit_ros.files.bags.records import DAMAGE, ZSTD_MAGIC, Reader, Record, read_at_most, unpacked

_READERS = {mcap.MAGIC: mcap.read_mcap, ros1.MAGIC: ros1.read_ros1, sqlite.MAGIC: sqlite.read_sqlite}
_STORAGE = re.compile(r".*\.(mcap|db3|bag)(\.zstd|\.active)?")
_PARTS = (
    re.compile(r"(?P<number>\d{1,6})_(?P<bag>.*?)(_\d{4}([-_]\d\d){5})?"),
    re.compile(r"(?P<bag>.*?)(_?\d{4}(-\d\d){5})?(_(?P<number>\d+))?"),
)
"""A split bag's files: 0_NAME_DATE from newer rosbag2, NAME_0 from older, NAME_DATE_0 from ROS 1."""


@dataclass(frozen=True)
class Tally:
    """A topic's type, how many messages it has, and when the first and the last arrived, in nanoseconds."""

    type: str
    count: int
    first: int
    last: int


class Bag:
    """What is readable of a bag. `topics` has those with messages, by name."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self._once = Once(__name__)
        self._files = [self._storage(file) for file in _storage_files(self.path)]
        self.topics: dict[str, Tally] = {}
        self._damaged: list[Path] = []
        for topic, arrival, _ in self._records(()):
            seen = self.topics.get(topic.name) or Tally(topic.type, 0, arrival, arrival)
            self.topics[topic.name] = Tally(seen.type, seen.count + 1, seen.first, arrival)
        if not self.topics:
            raise InputError(f"{self.path}: the bag has no message that can be read; record it again")
        self._report_damage()

    def of_type(self, *types: str) -> list[str]:
        """The names of the topics of these types."""
        return sorted(name for name, tally in self.topics.items() if tally.type in types)

    def records(self, names: Collection[str]) -> Iterator[Record]:
        """These topics' messages as bytes, in the order in which they were recorded."""
        chosen = (record for record in self._records(names) if record[0].name in names)
        count = sum(self.topics[name].count for name in set(names) & self.topics.keys())
        for topic, arrival, data in islice(chosen, count):  # the rest of the bag need not be walked
            if topic.type == self.topics[topic.name].type:
                yield topic, arrival, data
        self._report_damage()

    def messages(self, *names: str) -> Iterator[tuple[str, int, Any]]:
        """The topic, the time of arrival in nanoseconds, and the message. Broken ones are passed over."""
        for topic, arrival, data in self.records(names):
            try:
                message = deserialiser(topic)(data)
            except Exception:  # the library's errors have no common base
                self._once.warn(f"{topic.name}: messages that are no whole {topic.type} are passed over")
            else:
                yield topic.name, arrival, message

    def _records(self, names: Collection[str]) -> Iterator[Record]:
        for file, read in self._files:
            try:
                for topic, arrival, data in read(file, lambda topic: topic.name in names):
                    packed = data.startswith(ZSTD_MAGIC) and not topic.is_ros1
                    yield (
                        topic,
                        arrival,
                        read_at_most(unpacked(data, "zstd"), MAX_MESSAGE_SIZE) if packed else data,
                    )
            except DAMAGE:
                self._damaged.append(file)

    def _report_damage(self) -> None:
        while self._damaged:
            name = self._damaged.pop(0).name
            self._once.warn(f"{self.path}: {name} is cut off or damaged; what lies before that is used")

    def _storage(self, file: Path) -> tuple[Path, Reader]:
        if file.name.endswith(".mcap.zstd"):
            return file, mcap.read_mcap
        if file.name.endswith(".db3.zstd"):
            return self._unpack(file), sqlite.read_sqlite
        with open(file, "rb") as opened:
            start = opened.read(16)
        for magic, reader in _READERS.items():
            if start.startswith(magic) or (file != self.path and magic.startswith(start)):
                return file, reader
        raise InputError(f"{file}: is no ROS bag; give a bag, or name a file with --video or --audio")

    def _unpack(self, file: Path) -> Path:
        """SQLite reads only plain files."""
        folder = tempfile.mkdtemp(prefix="vavit-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        plain = Path(folder, file.stem)
        try:
            with unpacked(file, "zstd") as source, open(plain, "wb") as target:
                shutil.copyfileobj(source, target)
        except OSError as error:
            raise InputError(
                f"{file}: cannot be unpacked ({error}); set TMPDIR to a folder with room"
            ) from error
        except DAMAGE:
            pass  # the reader finds the break again, and says so
        return plain


def _storage_files(path: Path) -> list[Path]:
    """In the order of their numbers, for a bag that was split."""
    if not path.exists():
        raise InputError(f"{path}: no such bag; check the path")
    folder = path.parent if path.name == "metadata.yaml" else path
    if not folder.is_dir():
        return [path]
    names = {file.name for file in folder.iterdir() if _STORAGE.fullmatch(file.name) and file.is_file()}
    names -= {f"{name}.zstd" for name in names}
    if not names:
        raise InputError(f"{path}: is no bag, as it has no .mcap or .db3 file; give the bag's own folder")
    stems = {name: re.sub(r"\.\w+(\.zstd|\.active)?$", "", name) for name in names}
    for pattern in _PARTS:
        parts = {name: part for name, stem in stems.items() if (part := pattern.fullmatch(stem))}
        order = {int(part["number"] or -1): name for name, part in parts.items()}
        if len(order) == len(names) and len({part["bag"] for part in parts.values()}) == 1:
            return [folder / order[number] for number in sorted(order)]
    raise InputError(f"{path}: holds several bags; give one of {', '.join(sorted(names))}")

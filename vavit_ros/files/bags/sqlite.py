"""ROS 2's SQLite storage."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path

from vavit_ros.files.bags.records import Record, Topic

MAGIC = b"SQLite format 3\0"


def read_sqlite(path: Path, wanted: Callable[[Topic], bool]) -> Iterator[Record]:
    """The messages in the order in which they were written."""
    with closing(_connect(path)) as database:
        topics = _topics(database)
        chosen = ",".join(str(int(number)) for number, topic in topics.items() if wanted(topic))
        data = f"CASE WHEN topic_id IN ({chosen}) THEN CAST(data AS BLOB) END"
        query = f"SELECT topic_id, timestamp, {data} FROM messages ORDER BY id"
        for number, arrival, message in database.execute(query):
            yield topics[number], int(arrival or 0), message or b""


def _connect(path: Path) -> sqlite3.Connection:
    """Read only. A crash can leave the last messages in a log beside the file, or the file too short."""
    address = path.resolve().as_uri()
    if Path(f"{path}-wal").exists():
        database = sqlite3.connect(f"{address}?mode=ro", uri=True)
        with suppress(sqlite3.Error):
            database.execute("SELECT count(*) FROM topics")
            return database
        database.close()
    database = sqlite3.connect(f"{address}?immutable=1", uri=True)
    database.execute("PRAGMA writable_schema = ON")  # lets SQLite read a file that is shorter than it says
    return database


def _topics(database: sqlite3.Connection) -> dict[int, Topic]:
    definitions = {}
    with suppress(sqlite3.Error):  # Humble's bags have no such table
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions WHERE encoding = ?"
        definitions = dict(database.execute(query, ["ros2msg"]))
    rows = database.execute("SELECT id, name, type FROM topics")
    return {key: Topic(str(name), str(kind), str(definitions.get(kind, ""))) for key, name, kind in rows}

"""Sorts the rows of a file of any length in a few megabytes of memory."""

from __future__ import annotations

import sqlite3
import weakref
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby

from vavit_ros.core.errors import InputError


class SortedRows:
    """Rows of numbers under a key, in a temporary database that spills to disk. It can be read many times.

    Rows of one key are ordered by their values, so that the order in the file never matters.
    """

    def __init__(self, rows: Iterable[tuple[float, list[float]]]) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._database.close)
        with _scratch_space():
            self._database.execute("CREATE TABLE rows (key REAL, row BLOB)")
            packed = ((key, array("d", values).tobytes()) for key, values in rows)
            self._database.executemany("INSERT INTO rows VALUES (?, ?)", packed)
            self._database.execute("CREATE INDEX by_key ON rows (key)")
        self.last: float | None = self._database.execute("SELECT max(key) FROM rows").fetchone()[0]

    def fullest(self) -> tuple[float, int]:
        """The key with the most rows, and how many it has."""
        query = "SELECT key, count(*) AS n FROM rows GROUP BY key ORDER BY n DESC LIMIT 1"
        return self._database.execute(query).fetchone() or (0, 0)

    def __iter__(self) -> Iterator[tuple[float, list[list[float]]]]:
        with _scratch_space():
            found = self._database.execute("SELECT key, row FROM rows ORDER BY key")
            for key, group in groupby(found, lambda pair: pair[0]):
                yield key, sorted(array("d", row).tolist() for row in sorted(row for _, row in group))


@contextmanager
def _scratch_space() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(f"the rows cannot be sorted ({error}); set TMPDIR to a folder with room") from error

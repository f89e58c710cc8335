"""Tables of numbers under any usual separator, with decimal commas, titles, comments and blank lines.

`csv` splits the cells. Its Sniffer and `numpy.loadtxt` know neither titles nor decimal commas, so the
header and the separator are found here.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from vavit_ros.core.spelling import nearest, plain
from vavit_ros.files.cells import is_number, separator_of, split_cells
from vavit_ros.files.text import quoted, read_lines, refusal, to_number

Row = tuple[int, list[float]]
"""A line's number, and its values. An empty cell is NaN."""

_MOST_TITLE_LINES = 50
_DECIMAL_COMMA = re.compile(r",\d+(e[-+]?\d+)?$", re.IGNORECASE)
_USUAL_UNIT = re.compile(r"_(m|s|px)$")
_COMMENT = re.compile(r'[\s"]*#(?!N/A|[A-Z/0]+[!?])')  # but a spreadsheet's #DIV/0! is a broken cell


class Table:
    """A file, to be read once, with `rows`, `columns` or `cells`. Any text may stand above the table."""

    def __init__(self, path: Path | str) -> None:
        self._path = path
        lines = read_lines(path)
        self._lines: Iterator[tuple[int, str]] = (each for each in lines if each[1].strip(' \t,;|"'))
        self._header: list[str] = []
        self._separator = self._header_separator = ""
        self._decimal_marks: set[str] = set()

    def start(self, is_header: Callable[[list[str]], bool], form: str) -> tuple[int, list[str]]:
        """Before `rows`, for a table that needs no header: its first line's number, and its names if any."""
        line, found = self._find(lambda cells: _is_data(cells) or is_header(_names(cells)))
        if found is None and line:
            raise refusal(self._path, line, f"there is text, but no row of the form {form}")
        if found and _is_data(split_cells(found)):
            self._lines = chain([(line, found)], self._lines)
        elif found:
            self._take_header(found)
        return line, self._header

    def rows(self, places: Sequence[int | None] | None = None) -> Iterator[Row]:
        """Every value of every row, or those at these places under the header."""
        for number, text in self._body():
            if places is None:
                yield number, self._values(number, text)
            else:
                yield number, [self.value(number, cell) for cell in self._pick(number, text, places)]

    def columns(self, needed: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Row]:
        """The named columns of every row, in this order. The needed ones are finite; others may be NaN."""
        for number, cells in self.cells(needed, optional):
            values = [self.value(number, cell) for cell in cells]
            for name, value in zip(needed, values, strict=False):
                if not math.isfinite(value):
                    raise refusal(self._path, number, f"{name} has no value; fill it in, or remove the row")
            yield number, values

    def cells(self, needed: Sequence[str], optional: Sequence[str] = ()) -> Iterator[tuple[int, list[str]]]:
        """The same as text, for tables that hold more than numbers."""
        places = self._find_columns(needed, optional)
        for number, text in self._body():
            yield number, self._pick(number, text, places)

    def value(self, number: int, cell: str) -> float:
        """The number in a cell of the line with this number."""
        try:
            value = to_number(cell) if cell else math.nan
        except ValueError:
            raise refusal(self._path, number, f"{quoted(cell)} is no number; mend the row") from None
        if "," in cell or "." in cell:
            self._decimal_marks.add("," if _DECIMAL_COMMA.search(cell) else ".")
        if len(self._decimal_marks) > 1:
            cause = f"{quoted(cell)} is ambiguous, as the file has both decimal points and commas"
            raise refusal(self._path, number, f"{cause}; save it with one kind, and no thousands separators")
        return value

    def _find(self, is_start: Callable[[list[str]], bool]) -> tuple[int, str | None]:
        """Pass over the titles to the line that starts the table. With none, give the first line's number."""
        first = 0
        for number, line in islice(self._lines, _MOST_TITLE_LINES):
            cells = split_cells(line)
            if is_start(cells):
                return number, line
            first = first or (0 if line.lstrip().startswith("#") else number)
        return first or next(self._lines, (0, ""))[0], None

    def _find_columns(self, needed: Sequence[str], optional: Sequence[str]) -> list[int]:
        names = [*needed, *optional]
        line, found = self._find(lambda cells: _is_header(_names(cells), names))
        if found is None:
            raise refusal(self._path, line or 1, f"the header is missing; start with {','.join(needed)}")
        header = self._take_header(found)
        missing = [name for name in names if name not in header]
        for name in header:
            if name in names and header.count(name) > 1:
                raise refusal(self._path, line, f"the column {name} stands twice; keep one")
            if name not in names and (meant := nearest(name, missing)):
                raise refusal(self._path, line, f"unknown column {quoted(name)}; did you mean {meant}?")
        if missing and missing[0] in needed:
            raise refusal(self._path, line, f"the column {missing[0]} is missing; add it")
        return [header.index(name) if name in header else len(header) for name in names]

    def _take_header(self, line: str) -> list[str]:
        self._header_separator = separator_of(line)
        self._header = _names(split_cells(line))
        return self._header

    def _body(self) -> Iterator[tuple[int, str]]:
        """The lines of values, without a header that comes again. The first one shows the separator."""
        for number, line in self._lines:
            start = line.lstrip(' \t"')[0]
            if (start == "#" and _COMMENT.match(line)) or (
                start.isalpha() and _names(split_cells(line)) == self._header
            ):
                continue
            if not self._separator:
                fits = len(split_cells(line, self._header_separator)) == len(self._header) > 0
                self._separator = self._header_separator if fits else separator_of(line)
            yield number, line

    def _pick(self, number: int, line: str, places: Sequence[int | None]) -> list[str]:
        cells = split_cells(line, self._separator)
        if len(cells) > len(self._header):
            cause = f"{len(cells)} values under {len(self._header)} names"
            raise refusal(self._path, number, f"{cause}; with decimal commas, separate by semicolons")
        return [cells[place] if place is not None and place < len(cells) else "" for place in places]

    def _values(self, number: int, line: str) -> list[float]:
        if self._separator == "," and "," not in self._decimal_marks:
            with suppress(ValueError):
                return list(map(float, line.split(",")))
        return [self.value(number, cell) for cell in split_cells(line, self._separator)]


def _names(cells: list[str]) -> list[str]:
    return [_USUAL_UNIT.sub("", plain(re.sub(r"[#()\[\]]", " ", cell))) for cell in cells]


def _is_data(cells: list[str]) -> bool:
    return sum(map(is_number, cells)) > max(len(cells) / 2, 1) and not _COMMENT.match(cells[0])


def _is_header(cells: list[str], names: Sequence[str]) -> bool:
    """A title may use one of the names too, but then most of its words are nothing like any."""
    alike = [cell for cell in cells[:64] if nearest(cell, names)]
    return any(cell in names for cell in cells) and len(alike) >= min(len(cells), 2)

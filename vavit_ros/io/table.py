"""Tables as programs and spreadsheets save them: any usual separator, decimal commas, titles, blank lines."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from vavit_ros.errors import InputError
from vavit_ros.io.text import quoted, read_lines, refusal, to_number
from vavit_ros.spelling import plain, suggest

Row = tuple[int, list[float]]
"""A line's number, and its values. An empty cell is NaN."""

_MOST_TITLE_LINES = 20
_NUMBER = re.compile(r"\s*[-+]?([\d.,]*\d[\d.,]*(e[-+]?\d+)?|nan|inf)\s*", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r",\d+(e[-+]?\d+)?\s*$", re.IGNORECASE)


class Table:
    """The rows of numbers in a file. Text may stand above them; its last line is the header."""

    def __init__(self, path: Path | str) -> None:
        self.path = path
        self.header: list[str] = []
        self.header_line = 0
        self._lines = (
            (number, line)
            for number, line in read_lines(path)
            if line.strip(' \t,;|"') and not (self._first and line.lstrip().startswith("#"))
        )
        self._first: tuple[int, str] | None = None
        self._separator: str | None = ","
        self._decimal_marks: dict[str, int] = {}
        self._skip_titles()

    def __iter__(self) -> Iterator[Row]:
        if self._first:
            yield self._first[0], self._values(*self._first)
        for number, line in self._lines:
            try:
                yield number, self._values(number, line)
            except InputError:
                if _names(split_cells(line, self._separator)) != self.header:  # files that were joined
                    raise

    def columns(self, needed: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Row]:
        """The rows, with the named columns in this order. The needed ones are finite; others may be NaN."""
        places = self._places(needed, optional)
        for number, values in self:
            if len(values) > len(self.header):
                cause = f"{len(values)} values under {len(self.header)} names"
                raise refusal(self.path, number, f"{cause}; with decimal commas, separate by semicolons")
            picked = [values[place] if place < len(values) else math.nan for place in places]
            for name, value in zip(needed, picked, strict=False):
                if not math.isfinite(value):
                    raise refusal(self.path, number, f"{name} has no value; fill it in, or remove the row")
            yield number, picked

    def _places(self, needed: Sequence[str], optional: Sequence[str]) -> list[int]:
        names, line = [*needed, *optional], max(self.header_line, 1)
        if not set(names) & set(self.header):
            raise refusal(self.path, line, f"the header is missing; start with the line {','.join(needed)}")
        missing = [name for name in names if name not in self.header]
        for name in self.header:
            if name in names and self.header.count(name) > 1:
                raise refusal(self.path, line, f"the column {name} stands twice; keep one")
            hint = suggest(name, missing) if name not in names and missing else ""
            if hint.endswith("?"):
                raise refusal(self.path, line, f"unknown column {quoted(name)}; {hint}")
        if missing and missing[0] in needed:
            raise refusal(self.path, line, f"the column {missing[0]} is missing; add it")
        return [self.header.index(name) if name in self.header else len(self.header) for name in names]

    def _skip_titles(self) -> None:
        titles = []
        for number, line in self._lines:
            self._separator = separator_of(line)
            cells = [cell for cell in split_cells(line, self._separator) if cell.strip()]
            numbers = [bool(_NUMBER.fullmatch(cell)) for cell in cells]
            if sum(numbers) > len(cells) / 2 and (len(cells) > 1 or len(self.header) > 1):
                self._first = number, line
                return
            if self._separator and numbers[:1] == [True] and len(self.header) > 1:
                self._first = number, line
                return
            if len(titles) == _MOST_TITLE_LINES:
                raise refusal(self.path, titles[0], "no table of numbers starts here; is it the right file?")
            titles.append(number)
            if not line.lstrip().startswith("#") or self._separator or not self.header:
                self.header, self.header_line = _names(split_cells(line, self._separator)), number

    def _values(self, number: int, line: str) -> list[float]:
        if self._separator == "," and not self._decimal_marks:
            try:
                return list(map(float, line.split(",")))
            except ValueError:
                pass
        return [self._value(number, cell) for cell in split_cells(line, self._separator)]

    def _value(self, number: int, cell: str) -> float:
        try:
            value = to_number(cell) if cell.strip() else math.nan
        except ValueError:
            raise refusal(self.path, number, f"{quoted(cell.strip())} is no number; mend the row") from None
        if "," in cell or "." in cell:
            self._decimal_marks.setdefault("," if _DECIMAL_COMMA.search(cell) else ".", number)
        if len(self._decimal_marks) > 1:
            cause = f"{quoted(cell.strip())} is ambiguous, as the file has both decimal points and commas"
            raise refusal(self.path, number, f"{cause}; save it with one kind, and no thousands separators")
        return value


def separator_of(line: str) -> str | None:
    """What stands between this line's cells; None for white space."""
    bare = re.sub(r'"[^"]*"', "x", line).strip()
    for separator in ";|":
        if separator in bare:
            return separator
    if re.search(r"[^,\s]\s*\t\s*[^,\s]", bare):
        return "\t"
    spaced = len(bare.split()) > 1 and all(_NUMBER.fullmatch(w) and w.strip(",") == w for w in bare.split())
    return "," if "," in bare and not spaced else None


def split_cells(line: str, separator: str | None) -> list[str]:
    """A line's cells, without their quotes and without empty ones at its end."""
    if '"' in line:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _names(cells: list[str]) -> list[str]:
    return [plain(re.sub(r"[#()\[\]]", " ", cell)) for cell in cells]

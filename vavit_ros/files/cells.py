"""Lines of cells, as programs and spreadsheets save them."""

from __future__ import annotations

import csv
import re

_NUMBER = re.compile(r"[-+]?([\d.,]+(e[-+]?\d+)?|nan|inf)", re.IGNORECASE)


def separator_of(line: str) -> str:
    """What stands between this line's cells. A space stands for any white space."""
    bare = re.sub(r'"[^"]*"', "x", line).strip()
    for separator in ";|":
        if separator in bare:
            return separator
    if re.search(r"[^,\s] *\t", bare):
        return "\t"
    words = bare.split()
    spaced = len(words) > 1 and all(is_number(word) and word.strip(",") == word for word in words)
    return "," if "," in bare and not spaced else " "


def split_cells(line: str, separator: str = "") -> list[str]:
    """A line's cells, without quotes and padding, and without empty ones at its end."""
    separator = separator or separator_of(line)
    line = " ".join(line.split()) if separator == " " else line.strip(" ")
    try:
        cells = [
            cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:
        cells = [line]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(cell))

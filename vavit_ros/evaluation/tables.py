"""Figures as text."""

from collections.abc import Mapping


def format_table(title: str, rows: Mapping[str, Mapping[str, object]]) -> str:
    """A line for each named row. None shows as a dash, and a column of nothing else is left out."""
    names = dict.fromkeys(name for row in rows.values() for name, value in row.items() if value is not None)
    lines = [[title, *names]]
    lines += [[label, *(_cell(row.get(name)) for name in names)] for label, row in rows.items()]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    text = ("  ".join([label.ljust(first), *map(str.rjust, cells, widths)]) for label, *cells in lines)
    return "\n".join(text) if names else ""


def _cell(value: object) -> str:
    return "-" if value is None else str(value)

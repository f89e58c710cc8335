"""Figures as text."""

import json
from collections.abc import Mapping

Tables = Mapping[str, Mapping[str, Mapping[str, object]]]
"""Values by table, row and column."""


def format_tables(tables: Tables) -> str:
    """None shows as a dash. A column or table of nothing else is left out."""
    return "\n\n".join(filter(None, (_format_table(title, rows) for title, rows in tables.items())))


def format_json(values: Mapping[str, object]) -> str:
    """Strict JSON, in which None is null."""
    return json.dumps(values, indent=1, allow_nan=False)


def _format_table(title: str, rows: Mapping[str, Mapping[str, object]]) -> str:
    columns = dict.fromkeys(name for row in rows.values() for name in row)
    names = [name for name in columns if any(row.get(name) is not None for row in rows.values())]
    lines = [[title, *names]]
    lines += [[label, *(_cell(row.get(name)) for name in names)] for label, row in rows.items()]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    text = ("  ".join([label.ljust(first), *map(str.rjust, cells, widths)]) for label, *cells in lines)
    return "\n".join(text) if names else ""


def _cell(value: object) -> str:
    return "-" if value is None else str(value)

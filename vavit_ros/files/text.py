"""The one place that turns a text file's bytes into lines, and its words into numbers."""

from __future__ import annotations

import codecs
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_LINE_LENGTH

_TYPOGRAPHY = str.maketrans(
    "\u2212\u2013\u00a0\u202f\u201c\u201d\u2018\u2019", "--  \"\"''", "\ufeff\u200b\x1a"
)
_GROUPED = re.compile(r"[-+]?\d{1,3}(?P<group>[., '])\d{3}((?P=group)\d{3})*(?!(?P=group))[.,]\d+")


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("vavit_windows_text", _as_windows_text)


def read_lines(path: Path | str) -> Iterator[tuple[int, str]]:
    """Each line's number, from 1, and its text without the line end.

    Takes UTF-8, UTF-16 and UTF-32. Other bytes are read as Windows-1252: they can only stand in titles,
    comments and names, since digits are the same in every code page.
    """
    require_file(path)
    with open(path, "rb") as file:
        text = io.TextIOWrapper(file, json.detect_encoding(file.peek(4)), "vavit_windows_text")
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_LENGTH + 1), ""), 1):
            if "\0" in line:
                raise refusal(path, number, "this is no text; save the file as plain text or CSV")
            if len(line) > MAX_LINE_LENGTH:
                raise refusal(path, number, f"the line is over the limit of {MAX_LINE_LENGTH} characters")
            yield number, (line if line.isascii() else line.translate(_TYPOGRAPHY)).rstrip("\n\x1a")


def require_file(path: Path | str) -> None:
    """Refuse a path that is missing, or a folder."""
    if not Path(path).exists():
        raise InputError(f"{path}: no such file; check the path")
    if Path(path).is_dir():
        raise InputError(f"{path}: is a folder; give a file")


def refusal(path: Path | str, line: int, cause: str) -> InputError:
    """The error for one line of a file."""
    return InputError(f"{path}, line {line}: {cause}")


def to_number(word: str) -> float:
    """A number with a decimal point or comma. Thousands may be grouped where decimals follow."""
    word = word.strip()
    if grouped := _GROUPED.fullmatch(word):
        word = word.replace(grouped["group"], "")
    return float(word.replace(",", "."))


def quoted(word: str) -> str:
    """A word from a file, fit to stand in a message."""
    return repr(word if len(word) <= 40 else word[:37] + "...")

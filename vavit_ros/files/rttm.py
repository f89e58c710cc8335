"""RTTM files: who speaks when."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_FILE_SECONDS
from vavit_ros.core.spelling import plain, suggest
from vavit_ros.files.cells import split_cells
from vavit_ros.files.text import quoted, read_lines, refusal, to_number

_FORM = "SPEAKER recording 1 start duration <NA> <NA> label <NA> <NA>"
_MOST_LISTED = 20
_OTHER_TYPES = re.compile(
    r"SPKR-INFO|SEGMENT|NOSCORE|NO_RT_METADATA|LEXEME|NON-LEX|NON-SPEECH|FILLER|EDIT|IP|SU|CB|A/P"
)


@dataclass(frozen=True, order=True)
class Turn:
    """One speaker's stretch of speech, in seconds."""

    start: float
    end: float
    label: str


def read_rttm(path: Path | str, recording: str | None = None) -> list[Turn]:
    """The SPEAKER lines, by start. Titles, comments and RTTM's other types of line are passed over.

    Of several recordings, it takes the one named `recording`, or else like the file or its folder.
    """
    turns: dict[str, list[Turn]] = {}
    title = 0
    for number, line in read_lines(path):
        fields = _fields(line)
        if not fields or line.lstrip().startswith((";;", "#")) or _OTHER_TYPES.fullmatch(fields[0].upper()):
            continue
        if fields[0].upper() == "SPEAKER" and any(field[-1:].isdigit() for field in fields[3:5] or fields):
            turn = _turn(path, number, fields)
            turns.setdefault(fields[1], []).append(turn)
        elif turns or (len(fields) >= 8 and fields[3][-1:].isdigit() and fields[4][-1:].isdigit()):
            hint = suggest(fields[0].upper(), ["SPEAKER"])
            raise refusal(path, number, f"unknown type {quoted(fields[0])}; {hint}")
        else:
            title = title or number
    if title and not turns:
        raise refusal(path, title, f"there is text, but no line of the form {_FORM}")
    return sorted(turns[_chosen(path, turns, recording)]) if turns else []


def format_turns(turns: Iterable[Turn], recording: str = "recording") -> str:
    """A SPEAKER line for each turn."""
    return "".join(
        f"SPEAKER {recording} 1 {turn.start:.3f} {round(turn.end, 3) - round(turn.start, 3):.3f} "
        f"<NA> <NA> {turn.label} <NA> <NA>\n"
        for turn in turns
    )


def _chosen(path: Path | str, names: Collection[str], recording: str | None) -> str:
    if len(names) == 1:
        return next(iter(names))
    for wanted in filter(None, (recording, Path(path).stem, Path(path).absolute().parent.name)):
        found = [name for name in names if plain(wanted) in (plain(name), plain(Path(name).stem))]
        if len(found) == 1:
            return found[0]
    listed = ", ".join(map(quoted, sorted(names)[:_MOST_LISTED]))
    cure = "keep one's lines, or give the scene's folder that one's name"
    raise InputError(f"{path}: holds {len(names)} recordings ({listed}); {cure}")


def _fields(line: str) -> list[str]:
    """The cells, split by whatever follows the first word. Each may be in quotes, or the whole line."""
    line = re.sub(r"(?<![^\s,;|])'([^']*)'(?![^\s,;|])", r'"\1"', line)
    after = re.match(r'\s*"?[\w/-]+"? *([;,|\t])', line)
    cells = split_cells(line, after[1] if after else " ")
    return cells if len(cells) >= 8 else [word.strip('"') for word in line.split()]


def _turn(path: Path | str, line: int, fields: list[str]) -> Turn:
    if not 8 <= len(fields) <= 10 or fields[7].upper() in ("", "<NA>"):
        raise refusal(path, line, f"this is not of the form {_FORM}, with no spaces in names")
    try:
        start, duration = to_number(fields[3]), to_number(fields[4])
    except ValueError:
        start = duration = math.nan
    if not (duration >= 0 and abs(start) + duration <= MAX_FILE_SECONDS):
        times = f"start {quoted(fields[3])} and duration {quoted(fields[4])}"
        raise refusal(path, line, f"{times} must be seconds from the start of the recording")
    return Turn(start, start + duration, fields[7])

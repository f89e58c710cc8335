"""Warnings and progress on standard error."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeVar

from vavit_ros.core.errors import InputError

_MOST_HELD = 64


class _Timed(Protocol):
    @property
    def time(self) -> float: ...


Timed = TypeVar("Timed", bound=_Timed)


class _Warnings(logging.Handler):
    """Holds warnings until the work has begun, so that a refusal of the input stands alone."""

    def __init__(self) -> None:
        super().__init__()
        self.held: list[str] | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if self.held is None or record.levelno < logging.WARNING or len(self.held) == _MOST_HELD:
            say(record.getMessage())
        else:
            self.held.append(record.getMessage())

    def show(self) -> None:
        held, self.held = self.held, None
        for message in held or ():
            say(message)


_warnings = _Warnings()


def say(message: str) -> None:
    """Print one line, above any progress bar."""
    line = " ".join(["vavit:", *message.splitlines()])
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(line, sys.stderr)
    else:
        print(line, file=sys.stderr)


@contextmanager
def shown_warnings() -> Iterator[None]:
    """Print the package's warnings: from the first sign of progress on, or else at the end."""
    logger = logging.getLogger("vavit_ros")
    logger.addHandler(_warnings)
    level, _warnings.held = logger.level, []
    logger.setLevel(logging.INFO)  # such as why a first start takes long
    try:
        yield
    except (InputError, OSError):
        _warnings.held = None
        raise
    finally:
        _warnings.show()
        logger.removeHandler(_warnings)
        logger.setLevel(level)


def with_progress(items: Iterable[Timed], duration: float) -> Iterator[Timed]:
    """The same items, while a bar on a terminal shows how many of `duration` seconds are done."""
    for item in _with_bar(items, duration) if sys.stderr.isatty() else items:
        _warnings.show()
        yield item


def _with_bar(items: Iterable[Timed], duration: float) -> Iterator[Timed]:
    from tqdm import tqdm

    form = "{percentage:3.0f}% |{bar}| {n:.0f} of {total:.0f} s, {remaining} left"
    with tqdm(total=max(duration, 0.01), bar_format=form, leave=False) as bar:
        for item in items:
            bar.update(max(min(item.time, duration) - bar.n, 0))
            yield item

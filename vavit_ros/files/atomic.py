"""Output that appears whole or not at all. Earlier files stay as they are until the new ones are ready."""

from __future__ import annotations

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vavit_ros.core.errors import InputError


@contextmanager
def whole_file(path: Path | str) -> Iterator[Path]:
    """Gives a path of the same name to write to, and moves that file to `path` if the block succeeds."""
    path = Path(path).resolve()
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: is no plain file; give the name of a file to write")
    with _draft_folder(path.parent, path) as draft:
        yield draft / path.name
        _flush(draft)
        os.replace(draft / path.name, path)


@contextmanager
def whole_folder(path: Path | str, outdated: Iterable[Path] = ()) -> Iterator[Path]:
    """Gives an empty folder to fill, and moves its contents into `path` if the block succeeds.

    Files of the same names are replaced, and `outdated` ones removed. All else in `path` stays.
    """
    path = Path(path).resolve()
    if path.exists() and not path.is_dir():
        raise InputError(f"{path}: is a file; give the name of a folder to write to")
    with _draft_folder(path if path.exists() else path.parent, path) as scratch:
        draft = scratch / "new"
        draft.mkdir()
        yield draft
        _flush(draft)
        moves = list(_moves(draft, path))
        with _uninterrupted():
            for file in outdated:
                file.unlink(missing_ok=True)
            for source, target in moves:
                os.replace(source, target)


@contextmanager
def _draft_folder(parent: Path, goal: Path) -> Iterator[Path]:
    """A hidden folder on the disk of `goal`. Folders that were made only to hold it go with it."""
    made = [folder for folder in (parent, *parent.parents) if not folder.exists()]
    draft = None
    try:
        parent.mkdir(parents=True, exist_ok=True)
        draft = tempfile.mkdtemp(prefix=".vavit-unfinished-", dir=parent)
        yield Path(draft)
    except OSError as error:
        about_input = draft and error.filename and not str(error.filename).startswith(draft)
        if about_input or isinstance(error, BrokenPipeError):
            raise
        cause = error.strerror or error
        raise InputError(f"{goal}: cannot be written ({cause}); make room, or write elsewhere") from error
    finally:
        if draft:
            shutil.rmtree(draft, ignore_errors=True)
        for folder in made:
            with suppress(OSError):
                folder.rmdir()


def _moves(source: Path, target: Path) -> Iterator[tuple[Path, Path]]:
    if target.exists() and source.is_dir() != target.is_dir():
        raise InputError(f"{target}: is in the way; move it, or write elsewhere")
    if target.is_dir():
        for each in sorted(source.iterdir()):
            yield from _moves(each, target / each.name)
    else:
        yield source, target


def _flush(folder: Path) -> None:
    for path in folder.rglob("*"):
        if path.is_file():
            with path.open("rb") as file:
                os.fsync(file.fileno())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore requests to end for the moment that a few renames take. Only the main thread gets any."""
    is_main = threading.current_thread() is threading.main_thread()
    ending = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if is_main else ()
    handlers = {each: signal.signal(each, signal.SIG_IGN) for each in ending}
    try:
        yield
    finally:
        for each, handler in handlers.items():
            signal.signal(each, handler)

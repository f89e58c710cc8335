"""Tracks who is around a robot and who speaks, with a camera and a microphone array.

examples:
  vavit track talk.mp4 --out result
  vavit simulate --out scene
  vavit track --rig scene/rig.yaml --detections scene/det.txt --audio scene/audio.flac --out result

`vavit COMMAND --help` has the flags of each command, and an example.
"""

from __future__ import annotations

import argparse
import atexit
import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

from vavit_ros import __version__
from vavit_ros.core.errors import InputError
from vavit_ros.core.threads import use_one_thread
from vavit_ros.tools.cli.terminal import say, shown_warnings

COMMANDS = {
    "track": "track and diarize the speakers in a bag or in files",
    "calibrate": "learn the audio map of an array whose geometry is unknown",
    "eval": "score results against truth",
    "bench": "measure time and memory",
    "render": "draw a result as a video",
    "check": "find what is wrong with a rig, from a recording",
    "simulate": "make a scene with truth",
    "models": "fetch the neural models, or copy them for a robot with no network",
}
"""Each is a module of this package with `add_arguments(parser)` and `run(args)`, imported when chosen."""

REFUSED = 2


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit status."""
    use_one_thread()
    _collect_garbage_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a path need not fit the terminal's encoding
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        with shown_warnings(), _signals_as_interrupts():
            args = _parser(words[0] if words else "").parse_args(words)
            status = args.run(args) or 0
            sys.stdout.flush()
            return status
    except InputError as error:
        return _stop(str(error), REFUSED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # else Python's last flush fails too
        return 128 + signal.SIGPIPE
    except OSError as error:
        return _stop(f"{error.filename}: {error.strerror}" if error.filename else str(error), REFUSED)
    except KeyboardInterrupt:
        return _stop("interrupted", 128 + signal.SIGINT)


def _collect_garbage_seldom() -> None:
    """Steps make many small objects and no cycles, and at the exit there is nothing worth collecting."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


class _LastOfRepeats(argparse.Action):
    """Stores a value as argparse does, but says so if it replaces another."""

    _value: Any = None

    def __call__(
        self, parser: Any, namespace: argparse.Namespace, values: Any, flag: str | None = None
    ) -> None:
        if flag and self._value not in (None, values):
            logging.getLogger(__name__).warning(
                "%s is given twice: %s is used, not %s", flag, values, self._value
            )
        self._value = values
        setattr(namespace, self.dest, values)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for name in (None, "store"):
            self.register("action", name, _LastOfRepeats)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def _parser(chosen: str) -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = _Parser(prog="vavit", description=__doc__, formatter_class=layout)
    parser.add_argument("--version", action="version", version=f"vavit {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, formatter_class=layout, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"vavit_ros.tools.cli.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


@contextmanager
def _signals_as_interrupts() -> Iterator[None]:
    """Leave on a signal to end as on Ctrl-C, so that unfinished files are removed."""
    ending = [each for each in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(each) == signal.SIG_DFL]
    for each in ending:
        signal.signal(each, signal.default_int_handler)
    try:
        yield
    finally:
        for each in ending:
            signal.signal(each, signal.SIG_DFL)


def _stop(reason: str, status: int) -> int:
    say(reason)
    return status

"""Feeds the readers spoilt files, under caps on memory and time. Only an `InputError` may come out.

    python test/files/fuzz.py --seconds 3600 --seed 1 --out findings

A file that takes a reader along a new path is kept, and spoilt further. The first file of each kind of
fault goes to --out. If the process dies, the file that did it is in --out/work.
"""

import argparse
import faulthandler
import logging
import random
import re
import resource
import shutil
import signal
import sys
import time
import traceback
from collections import Counter
from itertools import count, cycle
from pathlib import Path

from fuzz_targets import targets

import vavit_ros
from vavit_ros.core.errors import InputError

MOST_BYTES = 1 << 30
"""Of address space, above what the process has after it has read the sound samples."""
MOST_CPU_SECONDS = 10
MOST_STALLED_SECONDS = 600
MOST_KEPT = 300
PACKAGE = str(Path(vavit_ros.__file__).parent)
WORDS = "nan|inf|-inf|0|-1|1e999|1e308|-1e308|1e-320|1e9|٣|²|1_0|null|true|é|\x85|\f|[]|{}|\\ud800|\\0"
YAML = ("&a ", "*a", "!!x ", "- ", ": ", "? ", "<<: ")
PIECES = [each.encode() for each in (*WORDS.split("|"), *YAML, "9" * 400, *",;.|\t\r\n \"'#[]{}-\0")]
EXTREMES = [2**bits - less for bits in (0, 1, 7, 8, 15, 16, 24, 31, 32, 63, 64) for less in (0, 1)]
FLOATS = (b"\0\0\0\0\0\0\xf8\x7f", b"\0\0\0\0\0\0\xf0\xff", b"\xff\xff\xff\xff\xff\xff\xef\x7f")


class TookTooLong(BaseException):
    """No reader's `except Exception` catches it."""


def spoilt(data, other, dice):
    """The data with one edit. `other` is a file to splice from. Headers get half of the edits."""
    start = dice.randint(0, len(data) if dice.random() < 0.5 else min(len(data), 256))
    length = dice.choice((0, 1, 1, 2, 4, 8, dice.randint(0, 200)))
    size = dice.choice((1, 2, 4, 8))
    kind = dice.randrange(9)
    if kind == 0 and (words := list(re.finditer(rb"[-\w.]+", data[:20_000]))):
        start, end = dice.choice(words).span()
        return data[:start] + dice.choice((dice.choice(PIECES), dice.choice(words)[0])) + data[end:]
    if kind == 1:
        return data[:start]
    if kind == 2:
        return (
            data[:start] + data[start : start + length] * dice.choice((0, 2, 3, 300)) + data[start + length :]
        )
    if kind in (3, 4):
        source = dice.randint(0, len(other))
        piece = dice.choice(PIECES) if kind == 3 else other[source : source + dice.randint(1, 60)]
        return data[:start] + piece + data[start + length :]
    if kind in (5, 6):
        piece = (dice.choice(EXTREMES) % 256**size).to_bytes(size, dice.choice(("little", "big")))
    else:
        piece = dice.choice((dice.randbytes(size), dice.randbytes(1), dice.choice(FLOATS)))
    return data[:start] + piece + data[start + len(piece) :]


def attempt(check, path):
    """The pairs of lines that the package ran in a row, and the fault if there was one."""
    edges, last = set(), None

    def follow(frame, event, _):
        nonlocal last
        if event == "call" and not frame.f_code.co_filename.startswith(PACKAGE):
            return None
        line = frame.f_code.co_filename, frame.f_lineno
        edges.add((last, line))
        last = line
        return follow

    signal.setitimer(signal.ITIMER_PROF, MOST_CPU_SECONDS)
    faulthandler.dump_traceback_later(MOST_STALLED_SECONDS, exit=True)  # signals do not reach into C
    sys.settrace(follow)
    try:
        check(path)
    except InputError:
        pass
    except (Exception, TookTooLong) as fault:
        return edges, fault
    finally:
        sys.settrace(None)
        signal.setitimer(signal.ITIMER_PROF, 0)
    return edges, None


def set_caps():
    def interrupt(*_):
        raise TookTooLong

    signal.signal(signal.SIGPROF, interrupt)
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + MOST_BYTES, resource.getrlimit(resource.RLIMIT_AS)[1]))
    faulthandler.enable()


def fuzz(out, seed, runs, seconds, only):
    """Gives how many kinds of fault were found."""
    dice, began = random.Random(seed), time.monotonic()
    shutil.rmtree(out / "work", ignore_errors=True)
    chosen = [(check, path) for check, path in targets(out / "work") if re.search(only, path.parent.name)]
    for check, path in chosen:
        check(path)
    set_caps()
    kept = {path: [path.read_bytes()] for _, path in chosen}
    known, faults, done = set(), Counter(), 0
    for done, (check, path) in zip(count(), cycle(chosen)):
        if done >= runs or time.monotonic() - began > seconds:
            break
        data = dice.choice((kept[path][0], dice.choice(kept[path])))
        for _ in range(dice.choice((1, 1, 2, 4, 12))):
            data = spoilt(data, dice.choice(kept[path]), dice)
        path.write_bytes(data)
        edges, fault = attempt(check, path)
        if fault:
            frames = traceback.extract_tb(fault.__traceback__)
            place = ([each for each in frames if each.filename.startswith(PACKAGE)] or frames)[-1]
            kind = f"{type(fault).__name__}-{Path(place.filename).stem}-{place.name}"
            faults[kind] += 1
            if faults[kind] == 1:
                shutil.copytree(path.parent, out / kind / path.parent.name, dirs_exist_ok=True)
                print(out / kind, *traceback.format_exception(fault), sep="\n", flush=True)
        elif not edges <= known and len(kept[path]) < MOST_KEPT and len(data) < 1 << 18:
            known |= edges
            kept[path].append(data)
    took = f"{time.monotonic() - began:.0f} s, {time.process_time():.0f} s of CPU"
    print(f"{done} files in {took}; faults: {dict(faults)}")
    return len(faults)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--runs", type=int, default=sys.maxsize)
    parser.add_argument("--seconds", type=float, default=3600)
    parser.add_argument("--only", default="", help="a pattern for the names of the samples' folders")
    logging.getLogger("vavit_ros").addHandler(logging.NullHandler())
    sys.exit(bool(fuzz(**vars(parser.parse_args()))))

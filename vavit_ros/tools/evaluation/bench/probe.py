"""`vavit track` with a stopwatch on each stage. It runs the program as a profiler does:

python -m vavit_ros.tools.evaluation.bench.probe REPORT.json TRACK_ARGUMENTS...
"""

from __future__ import annotations

import json
import re
import runpy
import sys
import time
from collections import Counter
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from pathlib import Path
from typing import Any

from vavit_ros.core.threads import use_one_thread

STAGES = {
    "detector": ("vavit_ros.core.vision.detector", "PersonDetector", "detect"),
    "audio": ("vavit_ros.core.audio.front_end", "AudioFrontEnd", "feed"),
    "dprtf": ("vavit_ros.core.audio.dprtf", "DpRtf", "block"),
    "tracker": ("vavit_ros.core.tracking.tracker", "Tracker", "step"),
}
"""The method that does each stage's work. DP-RTF is a part of audio."""


def memory_mb(kind: str) -> float:
    """This process's resident memory: "VmRSS" for now, "VmHWM" for its peak.

    The peak of getrusage would not do, as it starts from the size of the parent process.
    """
    kilobytes = re.findall(rf"{kind}:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return round(int(kilobytes) / 1024, 1)


def _timed(method: Callable[..., Any], stage: str, totals: Counter[str]) -> Callable[..., Any]:
    @wraps(method)
    def timed(*args: Any, **kwargs: Any) -> Any:
        start = time.process_time_ns()
        result = method(*args, **kwargs)
        totals.update({f"{stage}_ns": time.process_time_ns() - start, f"{stage}_calls": 1})
        return result

    return timed


def _probe(report: str, *arguments: str) -> None:
    use_one_thread()
    totals: Counter[str] = Counter()
    has_images = not any(word.startswith("--detections=") for word in arguments)
    for stage, (module, owner, method) in STAGES.items():
        if stage != "detector" or has_images:  # Else its imports would count.
            worker = getattr(import_module(module), owner)
            setattr(worker, method, _timed(getattr(worker, method), stage, totals))
    sys.argv[1:] = ["track", *arguments]
    try:
        runpy.run_module("vavit_ros", run_name="__main__")
    finally:
        Path(report).write_text(json.dumps({**totals, "peak_mb": memory_mb("VmHWM")}))


if __name__ == "__main__":
    _probe(*sys.argv[1:])

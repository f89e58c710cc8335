"""`vavit bench --live`: plays a recording into the three nodes at its own pace, and measures them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from time import sleep
from time import time as now
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray

import vavit_ros.msg as msg
from vavit_ros.core.errors import InputError
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.atomic import whole_folder
from vavit_ros.files.messages import stamp_of
from vavit_ros.files.recording import Recording
from vavit_ros.files.results import Run, write_run, write_steps
from vavit_ros.ros import topics
from vavit_ros.ros.conversions import speakers_from_message
from vavit_ros.tools.harness.session import Session, live_session

_MARKS = (0.1, 0.3, 0.8)
"""Shares of the run: warm-up ends; the early stretch ends; the late one starts."""
_DRAIN = 2.5


@dataclass(frozen=True)
class _Reading:
    steps: int
    memory: float
    cpu: dict[str, float]


class _Observer:
    """What comes back from the nodes. Times are seconds on the wall clock."""

    def __init__(self, session: Session, keep_steps: bool) -> None:
        self._session, self._keep_steps = session, keep_steps
        self.frames: dict[int, int] = {}  # by stamp
        self.arrivals: dict[int, float] = {}  # by stamp
        self.steps = 0
        self.messages: list[Any] = []
        self.totals: dict[str, dict[str, str]] = {}
        session.listen(topics.SPEAKERS, msg.SpeakerArray, self._on_speakers)
        session.listen("/diagnostics", DiagnosticArray, self._on_diagnostics)

    def reading(self) -> _Reading:
        processes = self._session.processes
        memory = sum(process.memory() for process in processes.values())
        return _Reading(self.steps, memory, {name: process.cpu_time() for name, process in processes.items()})

    def total(self, node: str, counter: str) -> int:
        return int(self.totals.get(node, {}).get(counter, 0))

    def _on_speakers(self, message: Any) -> None:
        self.steps += 1
        self.arrivals[stamp_of(message)] = now()
        if self._keep_steps:
            self.messages.append(message)

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            self.totals[status.name] = {each.key: each.value for each in status.values}


def measure_live(recording: Recording, settings: Settings, out: Path | None = None) -> dict[str, float]:
    """The figures of one run, by name. With `out`, /speakers is also written there as a result folder.

    The delay runs from the moment that an image is due to be published until its /speakers has arrived.
    """
    if not (recording.images or recording.detections):
        raise InputError("the live mode plays images or detections; give a bag or a scene that has them")
    with live_session(recording, settings) as session:
        observer = _Observer(session, keep_steps=out is not None)
        readings: list[_Reading] = []
        for time, topic, message in session.play():
            if topic in (topics.IMAGE, topics.HEADS):
                observer.frames[stamp_of(message)] = len(observer.frames) + 1
            if len(readings) < len(_MARKS) and time >= _MARKS[len(readings)] * recording.duration:
                readings.append(observer.reading())
        readings += [observer.reading()] * (len(_MARKS) + 1 - len(readings))
        sleep(_DRAIN)  # for the last steps, and the diagnostics that count them
    if out:
        with whole_folder(out) as folder:
            numbers = [observer.frames.get(stamp_of(each)) for each in observer.messages]
            write_steps(folder, map(speakers_from_message, observer.messages, numbers, repeat(session.start)))
            write_run(folder, Run(recording.rig, settings=settings.values()))
    return _pace(observer, recording) | _cost(readings, recording.duration)


def _pace(observer: _Observer, recording: Recording) -> dict[str, float]:
    arrivals = observer.arrivals
    delays = [1000 * arrivals[stamp] - stamp / 1e6 for stamp in observer.frames if stamp in arrivals]
    if not delays:
        raise InputError("no step came back from the nodes; see their messages above")
    blocks = int(recording.audio.duration / BLOCK + 1e-6) if recording.audio else 0
    return {
        "seconds": recording.duration,
        "frames": len(observer.frames),
        "frames_with_a_step": len(delays),
        "looks_per_second": observer.total("person_detector", "looks") / recording.duration,
        "delay_median_ms": float(np.median(delays)),
        "delay_p95_ms": float(np.percentile(delays, 95)),
        "delay_max_ms": max(delays),
        "sound_lost_s": max(blocks - observer.total("vem_tracker", "sound blocks"), 0) * BLOCK,
    }


def _cost(readings: list[_Reading], duration: float) -> dict[str, float]:
    warm, early, late, end = readings

    def step_ms(first: _Reading, last: _Reading) -> float:
        return 1000 * (last.cpu["vem_tracker"] - first.cpu["vem_tracker"]) / max(last.steps - first.steps, 1)

    return {
        **{
            f"cores_{name}": (cpu - warm.cpu[name]) / (duration * (1 - _MARKS[0]))
            for name, cpu in end.cpu.items()
        },
        "memory_early_mb": early.memory,
        "memory_end_mb": end.memory,
        "node_step_early_ms": step_ms(warm, early),
        "node_step_end_ms": step_ms(late, end),
    }

"""Hours of scene time through the audio features and the tracker, with people coming and going."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
from tqdm import tqdm

from vavit_ros.arrays import Array
from vavit_ros.audio.bands import RATE
from vavit_ros.audio.front_end import AudioFrontEnd
from vavit_ros.evaluation.bench.probe import memory_mb
from vavit_ros.evaluation.figures import Figures
from vavit_ros.observations import BLOCK, Heads, Observation
from vavit_ros.settings.all import Settings
from vavit_ros.simulation.hearing import Recorder
from vavit_ros.simulation.scenario import Scenario
from vavit_ros.simulation.scene import Scene
from vavit_ros.simulation.sight import DESCRIPTOR_LENGTH, detect
from vavit_ros.tracking.tracker import Tracker

_VISITORS = (2, 5, 3)
STAY, EMPTY = 30.0, 10.0
"""Seconds for which a group stays, and for which the room is then empty."""
_PARTS = 8
_PALETTE = 128


@dataclass(frozen=True, eq=False)
class _Visit:
    """A group's stay, and the empty room after it: detections and (T, n, M) sound for each of T steps."""

    heads: list[Heads]
    sound: Array


def soak(hours: float, settings: Settings) -> dict[str, Figures]:
    """A row for each of up to eight equal parts, named by its end. The first is the warm-up."""
    scenes = [
        Scene(Scenario(seed, people=people, duration=STAY, spread_deg=50))
        for seed, people in enumerate(_VISITORS)
    ]
    visits, rig = [_record(scene) for scene in scenes], scenes[0].rig
    front_end = AudioFrontEnd(
        RATE, visits[0].sound.shape[2], rig.array, settings.audio, settings.models.models_dir
    )
    tracker, moments = Tracker(rig, settings.tracker), _moments(visits)
    lap = len(visits) * (STAY + EMPTY)  # Parts are whole laps, so that they do the same work.
    laps = max(round(hours * 3600 / lap), 2)
    parts = min(laps, _PARTS)
    steps = -(-laps // parts) * round(lap / BLOCK)
    rows: dict[str, Figures] = {}
    for part in tqdm(range(1, parts + 1), "soak", unit="part", leave=False, disable=None):
        rows[str(timedelta(seconds=round(part * steps * BLOCK)))] = _run(front_end, tracker, moments, steps)
    return rows


def _run(
    front_end: AudioFrontEnd, tracker: Tracker, moments: Iterator[tuple[int, Heads, Array]], steps: int
) -> Figures:
    hearing = tracking = 0.0
    present = last_id = 0
    for _ in range(steps):
        frame, heads, sound = next(moments)
        start = time.process_time()
        sounds = tuple(front_end.feed(sound, heads.time))
        middle = time.process_time()
        speakers = tracker.step(Observation(heads.time, frame, heads, sounds)).speakers
        hearing, tracking = hearing + middle - start, tracking + time.process_time() - middle
        present, last_id = present + len(speakers), max([last_id, *(each.id for each in speakers)])
    return {
        "step_ms": round(1000 * tracking / steps, 3),
        "audio_ms": round(1000 * hearing / steps, 3),
        "memory_mb": memory_mb("VmRSS"),
        "people": round(present / steps, 2),
        "last_id": last_id,
    }


def _record(scene: Scene) -> _Visit:
    steps = round((STAY + EMPTY) / BLOCK)
    heads = [detect(scene, each) for each in scene.frame_times]
    sound = Recorder(scene).record(round(steps * BLOCK * RATE))
    return _Visit(heads + [Heads(0.0)] * (steps - len(heads)), sound.reshape(steps, -1, sound.shape[1]))


def _moments(visits: list[_Visit]) -> Iterator[tuple[int, Heads, Array]]:
    """Frames without end. Each visit wears other colours of a wide palette, so its people are strangers."""
    random, frame = np.random.default_rng(0), 0
    while True:
        for visit in visits:
            colours = random.permutation(np.eye(_PALETTE))[:DESCRIPTOR_LENGTH]
            for heads, sound in zip(visit.heads, visit.sound, strict=True):
                descriptors = None if heads.descriptors is None else heads.descriptors @ colours
                yield frame + 1, replace(heads, time=frame * BLOCK, descriptors=descriptors), sound
                frame += 1

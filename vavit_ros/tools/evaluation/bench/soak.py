"""Hours of scene time through the audio features and the tracker, with people coming and going."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from itertools import count, cycle, islice

import numpy as np
from tqdm import tqdm

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.audio.front_end import AudioFrontEnd
from vavit_ros.core.observations import BLOCK, Heads, Observation
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.tracking.tracker import Tracker
from vavit_ros.tools.evaluation.bench.probe import memory_mb
from vavit_ros.tools.evaluation.figures import Figures
from vavit_ros.tools.simulation.hearing import Recorder
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene
from vavit_ros.tools.simulation.sight import DESCRIPTOR_LENGTH, detect

_VISITORS = (2, 5, 3)
STAY, EMPTY = 30.0, 10.0
"""Seconds for which a group stays, and for which the room is then empty."""
_PARTS = 8
_PALETTE = 128
_STEPS = 50


@dataclass(frozen=True, eq=False)
class _Stretch:
    """The detections and the (n, M) sound of `_STEPS` steps."""

    heads: list[Heads]
    sound: Array


def soak(hours: float, settings: Settings) -> dict[str, Figures]:
    """A row for each of up to eight equal parts, named by its end. The first is the warm-up."""
    scenes = [
        Scene(Scenario(seed, people=people, duration=STAY, spread_deg=50))
        for seed, people in enumerate(_VISITORS)
    ]
    visits, rig = [_visit(scene) for scene in scenes], scenes[0].rig
    front_end = AudioFrontEnd(RATE, visits[0][0].sound.shape[1], rig.array, settings)
    tracker, stretches = Tracker(rig, settings), _endless(visits)
    lap = len(visits) * (STAY + EMPTY)  # Parts are whole laps, so that they do the same work.
    laps = max(round(hours * 3600 / lap), 2)
    parts = min(laps, _PARTS)
    steps = -(-laps // parts) * round(lap / BLOCK)
    rows: dict[str, Figures] = {}
    for part in tqdm(range(1, parts + 1), "soak", unit="part", leave=False, disable=None):
        end = timedelta(seconds=round(part * steps * BLOCK))
        rows[str(end)] = _run(front_end, tracker, islice(stretches, steps // _STEPS))
    return rows


def _run(front_end: AudioFrontEnd, tracker: Tracker, stretches: Iterable[_Stretch]) -> Figures:
    hearing = tracking = 0.0
    steps = present = last_id = 0
    for stretch in stretches:
        start = time.process_time()
        sounds = front_end.feed(stretch.sound, stretch.heads[0].time)
        middle = time.process_time()
        found = [
            tracker.step(Observation(heads.time, round(heads.time / BLOCK) + 1, heads, (sound,)))
            for heads, sound in zip(stretch.heads, sounds, strict=True)
        ]
        hearing, tracking = hearing + middle - start, tracking + time.process_time() - middle
        ids = [each.id for step in found for each in step.speakers]
        steps, present, last_id = steps + len(found), present + len(ids), max([last_id, *ids])
    return {
        "step_ms": round(1000 * tracking / steps, 3),
        "audio_ms": round(1000 * hearing / steps, 3),
        "memory_mb": memory_mb("VmRSS"),
        "people": round(present / steps, 2),
        "last_id": last_id,
    }


def _visit(scene: Scene) -> list[_Stretch]:
    """A group's stay, and the empty room after it."""
    steps, recorder = round((STAY + EMPTY) / BLOCK), Recorder(scene)
    heads = [detect(scene, each) for each in scene.frame_times]
    heads += [Heads(0.0)] * (steps - len(heads))
    return [
        _Stretch(heads[first : first + _STEPS], recorder.record(round(_STEPS * BLOCK * RATE)))
        for first in range(0, steps, _STEPS)
    ]


def _endless(visits: list[list[_Stretch]]) -> Iterator[_Stretch]:
    """Again and again. Each visit wears other colours of a wide palette, so its people are strangers."""
    random, frames = np.random.default_rng(0), count()
    for visit in cycle(visits):
        colours = random.permutation(np.eye(_PALETTE))[:DESCRIPTOR_LENGTH]
        for stretch in visit:
            yield _Stretch([_dressed(heads, colours, next(frames)) for heads in stretch.heads], stretch.sound)


def _dressed(heads: Heads, colours: Array, frame: int) -> Heads:
    descriptors = None if heads.descriptors is None else heads.descriptors @ colours
    return Heads(frame * BLOCK, heads.boxes, heads.scores, descriptors)

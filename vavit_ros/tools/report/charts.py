"""The charts over time: who spoke when, directions and errors, on one axis that can be zoomed."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from vavit_ros.core.rig.camera import Camera
from vavit_ros.tools.report.directions import direction_chart
from vavit_ros.tools.report.markup import badge, bars, clock, heading, row, spans_of, svg, tint
from vavit_ros.tools.report.timeline import MOST_SLOTS, Timeline
from vavit_ros.tools.report.truth import Comparison

ZOOMS = (1, 4, 16)
TICKS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600)
SLOWEST_STEP = 0.2
"""Slots without a step are bridged for this long, for cameras slower than the slots."""


def charts(
    timeline: Timeline,
    people: list[int],
    camera: Camera | None,
    comparison: Comparison | None,
    sound: str | None,
) -> str:
    """A section with all of them. `sound` names a file beside the page, which a click on them plays."""
    duration = timeline.duration
    zooms = [zoom for zoom in ZOOMS if zoom == 1 or duration / zoom >= 5]
    key = {"talk": "speaks, seen", "heard": "speaks, only heard", "seen": "seen", "unseen": "not seen"}
    if comparison and comparison.true_speech:
        key["true"] = "true speech"
    axis = row("", "".join(_ticks(duration, zoom) for zoom in zooms), "axis")
    parts = [heading("Who spoke when", key), *(_lane(timeline, each, comparison) for each in people), axis]
    parts += [direction_chart(timeline, people, camera), axis]
    if comparison:
        parts += [heading("Errors against the truth", {}), *_errors(comparison, duration), axis]
    buttons = "".join(
        f'<input type="radio" name="zoom" id="z{zoom}"{" checked" * (zoom == 1)}>'
        f'<label for="z{zoom}">{zoom}×</label>'
        for zoom in (zooms if len(zooms) > 1 else ())
    )
    player = f'<p class="player">Click a chart to listen<audio controls src="{sound}"></audio></p>'
    return (
        f'<section class="charts{" audible" * bool(sound)}" data-duration="{duration:.2f}">'
        f'{player * bool(sound)}{buttons}<div class="scroll"><div>{"".join(parts)}</div></div></section>'
    )


def _lane(timeline: Timeline, person: int, comparison: Comparison | None) -> str:
    """Speech as thick bars over a thin line of presence. A slot takes the state that lasted longest."""
    slots: dict[str, list[int]] = {"unseen": [], "seen": [], "heard": [], "talk": []}
    for index, tally in timeline.people[person].items():
        slots["seen" if 2 * tally.seen > tally.present else "unseen"].append(index)
        if 2 * tally.talk > tally.present:
            slots["talk" if tally.talk_seen >= tally.talk_unseen else "heard"].append(index)
    bridged = max(round(min(timeline.step, SLOWEST_STEP) / timeline.slot + 0.49) - 1, 0)
    content = ""
    for kind, indices in slots.items():
        top, height = (3, 20) if kind in ("talk", "heard") else (11.5, 3)
        content += bars(spans_of(indices, timeline.slot, bridged), top, height, kind)
    if comparison:
        content += bars(comparison.true_speech.get(person, ()), 25, 3, "true")
    about = f"When person {person} was seen and spoke"
    return row(badge(person), svg(content, timeline.duration, 0, 30, about, tint(person)), "lane")


def _errors(comparison: Comparison, duration: float) -> Iterator[str]:
    length = max(duration / MOST_SLOTS, 0.04)
    for kind, times in comparison.errors.items():
        slots = np.unique((times / length + 1e-6).astype(int)).tolist()
        content = bars(spans_of(slots, length), 3, 14, "error")
        yield row(kind, svg(content, duration, 0, 20, kind), "errors")


def _ticks(duration: float, zoom: int) -> str:
    least = duration / zoom / 10
    spacing = next((each for each in TICKS if each >= least), 3600 * math.ceil(least / 3600))
    labels = "".join(
        f'<span style="left:{100 * time / duration:.3f}%">{_tick_label(time, duration)}</span>'
        for time in range(0, math.ceil(duration - spacing / 3), spacing)
    )
    return f'<div class="ticks z{zoom}">{labels}</div>'


def _tick_label(time: int, duration: float) -> str:
    if duration <= 60:
        return f"{time} s"
    return clock(time) if time >= 60 else f"0:{time:02}"

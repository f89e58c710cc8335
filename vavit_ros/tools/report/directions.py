"""The chart of each person's azimuth over time."""

from __future__ import annotations

import math

from vavit_ros.core.rig.camera import Camera
from vavit_ros.files.drawing.outlines import field_of_view
from vavit_ros.tools.report.markup import bars, heading, row, svg, tint
from vavit_ros.tools.report.timeline import Tally, Timeline

SPACINGS = (10, 20, 30, 45, 90)
"""Degrees between the lines of the grid."""
GAP = 1.0
"""A line breaks where somebody is gone for more seconds than this."""


def direction_chart(timeline: Timeline, people: list[int], camera: Camera | None) -> str:
    """Left is up. With a camera, a band shows what it sees."""
    key = {"talk": "speaks", "seen": "seen", "dotted": "not seen"}
    view = [math.degrees(edge) for edge in field_of_view(camera)] if camera and camera.width else []
    azimuths = [math.degrees(each.azimuth) for person in people for each in timeline.people[person].values()]
    levels = _levels([*azimuths, *view])
    height = 1.06 * (levels[-1] - levels[0])
    top = -(levels[-1] + levels[0] + height) / 2
    content = ""
    if view:
        key["view"] = "in the picture"
        content += bars([(0, timeline.duration)], -view[1], view[1] - view[0], "view")
    grid = "".join(f"M0 {-level}H{timeline.duration:.2f}" for level in levels)
    content += f'<path class="grid" d="{grid}"/>'
    for person in people:
        content += (
            f'<g class="way" style="{tint(person)}">{_lines(timeline.people[person], timeline.slot)}</g>'
        )
    labels = "".join(
        f'<span style="top:{100 * (-each - top) / height:.1f}%">{_name(each)}</span>' for each in levels
    )
    chart = svg(content, timeline.duration, top, height, "Each person's direction")
    return heading("Direction", key) + row(labels, chart, "directions")


def _levels(azimuths: list[float]) -> range:
    """The rising degrees of a grid that holds these, and ahead."""
    low, high = min(*azimuths, -10), max(*azimuths, 10)
    spacing = next(each for each in SPACINGS if high - low <= 6 * each)
    return range(math.floor(low / spacing) * spacing, math.ceil(high / spacing) * spacing + 1, spacing)


def _lines(slots: dict[int, Tally], length: float) -> str:
    """A path for each state. Lines break at gaps, and where the azimuth wraps behind the rig."""
    paths: dict[str, list[str]] = {"dotted": [], "seen": [], "talk": []}
    last_index, last_azimuth, last_point = -math.inf, 0.0, ""
    last_kinds: tuple[str, ...] = ()
    for index, tally in slots.items():
        point = f"{(index + 0.5) * length:.2f} {-math.degrees(tally.azimuth):.1f}"
        kinds: tuple[str, ...] = ("seen" if 2 * tally.seen > tally.present else "dotted",)
        kinds += ("talk",) * (2 * tally.talk > tally.present)
        joined = (index - last_index - 1) * length <= GAP and abs(tally.azimuth - last_azimuth) < math.pi
        for kind in kinds:
            goes_on = joined and kind in last_kinds
            paths[kind].append(f" {point}" if goes_on else f"M{last_point if joined else point} {point}")
        last_index, last_azimuth, last_point, last_kinds = index, tally.azimuth, point, kinds
    return "".join(f'<path class="{kind}" d="{"".join(parts)}"/>' for kind, parts in paths.items() if parts)


def _name(degrees: int) -> str:
    if degrees in (0, 180, -180):
        return "behind" if degrees else "ahead"
    return f"{abs(degrees)}° {'left' if degrees > 0 else 'right'}"

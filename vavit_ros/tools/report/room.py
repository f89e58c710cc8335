"""The room from above: where the rig drove, and where each person was."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera
from vavit_ros.files.drawing.floor import heading, on_floor
from vavit_ros.files.drawing.outlines import field_of_view
from vavit_ros.tools.report import markup
from vavit_ros.tools.report.timeline import Timeline

_MOST_POINTS = 600
_MARGIN_M = 0.7
_VOICE_M = 2.5
"""How far out somebody is drawn whose range is not known."""
_LONGEST_STRIDE = 0.1
"""A way breaks at a step of more than this share of the chart's height."""


def room_chart(timeline: Timeline, people: list[int], camera: Camera | None) -> str:
    """The room's x axis points up the page. Ids and the rig's arrow stand where they were last."""
    poses = timeline.poses
    path = np.array(list(poses.values()))[:, :2]
    ways, ends, rays = {}, {}, {}
    for person in people:
        slots = timeline.people[person]
        placed = {index: tally.position for index, tally in slots.items() if tally.position}
        if placed:
            ways[person] = on_floor([poses[index] for index in placed], list(placed.values()))
            ends[person] = ways[person][-1]
        else:
            pose, azimuth = poses[max(slots)], slots[max(slots)].azimuth
            rays[person] = _ray(pose, azimuth)
            ends[person] = rays[person][-1]
    last = poses[max(poses)]
    points = _to_page(np.vstack([path, *ways.values(), *rays.values(), _ray(last, 0)[1:]]))
    low, size = points.min(0) - _MARGIN_M, np.ptp(points, axis=0) + 2 * _MARGIN_M
    widened = np.array([max(size[0], 2 * size[1]), max(size[1], size[0] / 2)])
    low, size = low - (widened - size) / 2, widened
    spacing = 10 ** max(math.ceil(math.log10(size[1] / 20)), 0)
    content = _grid(low, size, spacing)
    key = {"rig": "the rig", "seen": "a person's way", "dotted": "direction only"}
    if camera and camera.width:
        right, left = (_ray(last, edge) for edge in field_of_view(camera))
        content = f'<path class="view" d="{_outline(np.vstack([right, left[1:]]))}z"/>{content}'
        key["view"] = "last in the picture"
    content += f'<g class="way rig"><path d="{_outline(path)}"/></g>'
    for kind, lines, stride in (("seen", ways, _LONGEST_STRIDE * size[1]), ("dotted", rays, math.inf)):
        content += "".join(
            f'<g class="way" style="{markup.tint(person)}">'
            f'<path class="{kind}" d="{_outline(line, stride)}"/></g>'
            for person, line in lines.items()
        )
    x, y = _to_page(path[-1])
    turn = f"translate({x:.2f} {y:.2f})rotate({-math.degrees(heading(last)):.0f})scale({size[1] / 400:.4f})"
    content += f'<path class="rig" transform="{turn}" d="M0-11 9 9 0 4-9 9z"/>'
    tags = "".join(
        '<span style="left:{:.1f}%;top:{:.1f}%">'.format(*100 * (_to_page(end) - low) / size)
        + f"{markup.badge(person)}</span>"
        for person, end in ends.items()
    )
    box = " ".join(f"{each:.2f}" for each in (*low, *size))
    chart = f'<svg viewBox="{box}" role="img" aria-label="The room from above">{content}</svg>{tags}'
    title = markup.heading(f"From above, on a {spacing} m grid", key)
    return f'<section class="room">{title}<div class="plot">{chart}</div></section>'


def _ray(pose: tuple[float, ...], azimuth: float) -> Array:
    """(2, 2) metres on the floor: the rig, and a point at this azimuth."""
    return on_floor(pose, np.outer([0, _VOICE_M], [math.cos(azimuth), math.sin(azimuth), 0]))


def _to_page(points: Array) -> Array:
    return -points[..., ::-1]


def _grid(low: Array, size: Array, spacing: int) -> str:
    xs, ys = (
        np.arange(math.ceil(start / spacing) * spacing, start + length, spacing)
        for start, length in zip(low, size, strict=True)
    )
    lines = [f"M{x:g} {low[1]:.2f}v{size[1]:.2f}" for x in xs]
    lines += [f"M{low[0]:.2f} {y:g}h{size[0]:.2f}" for y in ys]
    return f'<path class="grid" d="{"".join(lines)}"/>'


def _outline(points: Array, longest_stride: float = math.inf) -> str:
    """Through (N, 2) points on the floor, or as many as are worth drawing."""
    breaks = np.cumsum(np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T) > longest_stride)
    kept = np.linspace(0, len(points) - 1, min(len(points), _MOST_POINTS)).astype(int)
    starts = np.diff(breaks[kept], prepend=-1) > 0
    return "".join(
        f"{'M' if start else ' '}{x:.2f} {y:.2f}"
        for start, (x, y) in zip(starts.tolist(), _to_page(points[kept]).tolist(), strict=True)
    )

"""The room from above, with its x axis up the page. The rig turns and drives in it."""

from __future__ import annotations

import math
from itertools import takewhile

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import Numbers, Speaker, SpeakerArray
from vavit_ros.files.drawing.canvas import Canvas
from vavit_ros.files.drawing.floor import AT_ORIGIN, floor_axes, heading, on_floor
from vavit_ros.files.drawing.history import History
from vavit_ros.files.drawing.marks import TAG_HEIGHT, draw_tag, draw_trail, tag_width
from vavit_ros.files.drawing.outlines import arc, ellipse, field_of_view
from vavit_ros.files.drawing.palette import BRIGHT, FAINT, PANEL, RULE, colour_of

WIDTH = 380
CENTRE, RADIUS = np.array([WIDTH / 2, 200]), 165
LEAST_REACH, MOST_REACH = 3.0, 40.0
"""Metres from the middle of the view to its rim."""
ROAMING = 0.5
"""The share of the reach that the rig may drive from the middle before the view follows."""
_ARROW = np.array([-9j, 7 + 7j, 3j, -7 + 7j])


class Above:
    """Somebody whose range is not known stands on the rim, in a wedge that shows their direction."""

    def __init__(self) -> None:
        self._reach = LEAST_REACH
        self._middle = np.full(2, np.inf)

    def draw(self, canvas: Canvas, step: SpeakerArray, history: History, camera: Camera | None) -> None:
        """Draw one step."""
        pose = step.rig_pose or AT_ORIGIN
        self._follow(pose, step.speakers)
        canvas.fill(arc(CENTRE, RADIUS), PANEL)
        canvas.line(arc(CENTRE, RADIUS), RULE)
        if camera:
            canvas.fill(self._wedge(pose, *field_of_view(camera)), FAINT, 0.16)
        if camera or step.rig_pose:
            self._draw_grid(canvas)
        else:  # sound alone tells no range
            _draw_spokes(canvas)
        if len(history.rig_path) > 1:
            canvas.line(self._to_canvas(np.array(history.rig_path)), FAINT, 1.5)
        for speaker in step.speakers:
            self._draw_whereabouts(canvas, pose, speaker, history)
        arrow = _ARROW * np.exp(-1j * heading(pose))
        canvas.fill(self._to_canvas(np.array(pose[:2])) + np.column_stack([arrow.real, arrow.imag]), BRIGHT)
        for speaker in sorted(step.speakers, key=lambda each: each.speaking):
            x, y = self._place(pose, speaker)
            draw_tag(canvas, speaker, x - tag_width(canvas, speaker) / 2, y - TAG_HEIGHT / 2)

    def _follow(self, pose: Numbers, speakers: tuple[Speaker, ...]) -> None:
        """Keep the rig well inside, and ease the scale towards one that holds everybody."""
        if math.dist(pose[:2], self._middle) > self._reach:
            self._middle = np.array(pose[:2])
        places = [on_floor(pose, each.position) for each in speakers if each.position]
        wanted = min(max([LEAST_REACH, *(1.15 * math.dist(at, self._middle) for at in places)]), MOST_REACH)
        self._reach += (wanted - self._reach) * (0.15 if wanted > self._reach else 0.002)
        behind = self._middle - pose[:2]
        self._middle = pose[:2] + behind / max(math.hypot(*behind) / (ROAMING * self._reach), 1)

    def _draw_grid(self, canvas: Canvas) -> None:
        spacing = next(metres for metres in (1, 2, 5, 10) if self._reach <= 6 * metres)
        for axis, middle in enumerate(self._middle):
            first = (self._reach - middle) % spacing - self._reach
            for offset in np.arange(first, self._reach, spacing):
                half = math.sqrt(max(self._reach**2 - offset**2, 0))
                chord = np.roll([(offset, -half), (offset, half)], axis, axis=1)
                canvas.line(self._to_canvas(self._middle + chord), RULE)
        canvas.text(f"{spacing} m grid", WIDTH - 18, 20, FAINT, 11, align=1)

    def _draw_whereabouts(self, canvas: Canvas, pose: Numbers, speaker: Speaker, history: History) -> None:
        colour = colour_of(speaker.id)
        if speaker.position and speaker.position_covariance:
            axes = floor_axes(pose)
            covariance = axes @ np.reshape(speaker.position_covariance, (3, 3)) @ axes.T
            canvas.fill(self._to_canvas(ellipse(on_floor(pose, speaker.position), covariance)), colour, 0.2)
        else:
            spread = min(max(2 * math.sqrt(max(speaker.direction_covariance[0], 0)), 0.02), math.pi)
            canvas.fill(self._wedge(pose, speaker.azimuth - spread, speaker.azimuth + spread), colour, 0.2)
        alike = takewhile(
            lambda past: past[1].has_position == speaker.has_position, history.trail(speaker.id)
        )
        draw_trail(canvas, np.array([self._place(*past) for past in alike]), colour)
        if speaker.speaking:  # waves run to the rig
            place = self._place(pose, speaker)
            right, down = self._to_canvas(np.array(pose[:2])) - place
            towards = math.atan2(-right, -down)
            for radius in np.arange(18 + history.steps[-1].time * 30 % 12, math.hypot(right, down) - 12, 12):
                spread = min(14 / radius, 0.5)
                canvas.line(arc(place, radius, towards - spread, towards + spread), colour)

    def _place(self, pose: Numbers, speaker: Speaker) -> Array:
        if speaker.position:
            return self._to_canvas(on_floor(pose, speaker.position))
        return self._on_rim(pose, np.array([speaker.azimuth]))[0]

    def _wedge(self, pose: Numbers, start: float, end: float) -> Array:
        rim = self._on_rim(pose, np.linspace(start, end, 4 + round(20 * abs(end - start))))
        return np.vstack([self._to_canvas(np.array(pose[:2])), rim])

    def _on_rim(self, pose: Numbers, azimuths: Array) -> Array:
        """(N, 2) where rays from the rig at its (N,) azimuths leave the view."""
        rays = np.column_stack([np.cos(azimuths + heading(pose)), np.sin(azimuths + heading(pose))])
        start = pose[:2] - self._middle
        along = rays @ start
        lengths = np.sqrt((along**2 + self._reach**2 - start @ start).clip(0)) - along
        return self._to_canvas(pose[:2] + lengths[:, None] * rays)

    def _to_canvas(self, points: Array) -> Array:
        """From (..., 2) metres on the floor. What lies outside the view is drawn on its rim."""
        offsets = points - self._middle
        ranges = np.hypot(offsets[..., :1], offsets[..., 1:])
        return CENTRE - offsets[..., ::-1] * (RADIUS / np.maximum(ranges, self._reach))


def _draw_spokes(canvas: Canvas) -> None:
    """A scale of azimuths."""
    for degrees in range(-135, 181, 45):
        outward = -np.array([math.sin(math.radians(degrees)), math.cos(math.radians(degrees))])
        canvas.line([CENTRE + 18 * outward, CENTRE + (RADIUS - 40) * outward], RULE)
        x, y = CENTRE + (RADIUS - 24) * outward
        canvas.text(f"{degrees}°", x, y, FAINT, 10, align=0.5)

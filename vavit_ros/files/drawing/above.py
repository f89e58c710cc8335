"""The view from above, with the rig in the middle and ahead at the top."""

from __future__ import annotations

import math
from itertools import takewhile

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.files.drawing.canvas import Canvas
from vavit_ros.files.drawing.history import History
from vavit_ros.files.drawing.marks import TAG_HEIGHT, draw_tag, draw_trail, tag_width
from vavit_ros.files.drawing.outlines import arc, ellipse, field_of_view, wedge
from vavit_ros.files.drawing.palette import BRIGHT, FAINT, PANEL, RULE, colour_of

WIDTH = 380
CENTRE, RADIUS = np.array([WIDTH / 2, 200]), 165
LEAST_REACH, MOST_REACH = 3.0, 40.0


class Above:
    """Somebody whose range is not known stands on the rim, in a wedge that shows their direction."""

    def __init__(self) -> None:
        self._reach = LEAST_REACH

    def draw(self, canvas: Canvas, step: SpeakerArray, history: History, camera: Camera | None) -> None:
        """Draw one step. The scale eases towards one that holds everybody."""
        ranges = [1.15 * math.hypot(*each.position[:2]) for each in step.speakers if each.position]
        wanted = min(max([LEAST_REACH, *ranges]), MOST_REACH)
        self._reach += (wanted - self._reach) * (0.15 if wanted > self._reach else 0.002)
        self._draw_floor(canvas, camera)
        for speaker in step.speakers:
            self._draw_whereabouts(canvas, speaker, history)
        canvas.fill(CENTRE + np.array([(0, -9), (7, 7), (0, 3), (-7, 7)]), BRIGHT)
        for speaker in sorted(step.speakers, key=lambda each: each.speaking):
            x, y = self._place(speaker)
            draw_tag(canvas, speaker, x - tag_width(canvas, speaker) / 2, y - TAG_HEIGHT / 2)

    def _draw_floor(self, canvas: Canvas, camera: Camera | None) -> None:
        canvas.fill(arc(CENTRE, RADIUS), PANEL)
        canvas.line(arc(CENTRE, RADIUS), RULE)
        if not camera:  # sound alone tells no range
            _draw_spokes(canvas)
            return
        canvas.fill(wedge(CENTRE, RADIUS, *field_of_view(camera)), FAINT, 0.16)
        spacing = next(metres for metres in (1, 2, 5, 10) if self._reach <= 6 * metres)
        for metres in range(spacing, math.ceil(self._reach * 0.94), spacing):
            radius = metres / self._reach * RADIUS
            canvas.line(arc(CENTRE, radius), RULE)
            canvas.text(f"{metres} m", CENTRE[0], CENTRE[1] + radius - 8, FAINT, 10, align=0.5)

    def _draw_whereabouts(self, canvas: Canvas, speaker: Speaker, history: History) -> None:
        colour, place = colour_of(speaker.id), self._place(speaker)
        if speaker.position and speaker.position_covariance:
            on_floor = np.reshape(speaker.position_covariance, (3, 3))[:2, :2]
            canvas.fill(self._to_canvas(ellipse(speaker.position[:2], on_floor)), colour, 0.2)
        else:
            spread = min(max(2 * math.sqrt(max(speaker.direction_covariance[0], 0)), 0.02), math.pi)
            canvas.fill(
                wedge(CENTRE, RADIUS, speaker.azimuth - spread, speaker.azimuth + spread), colour, 0.2
            )
        alike = takewhile(lambda state: state.has_position == speaker.has_position, history.trail(speaker.id))
        draw_trail(canvas, np.array([self._place(state) for state in alike]), colour)
        if speaker.speaking:
            self._draw_voice(canvas, speaker, place, history.steps[-1].time)

    def _draw_voice(self, canvas: Canvas, speaker: Speaker, place: Array, time: float) -> None:
        """Waves that run from the speaker to the rig."""
        towards = speaker.azimuth + math.pi
        for radius in np.arange(18 + time * 30 % 12, np.linalg.norm(place - CENTRE) - 12, 12):
            spread = min(14 / radius, 0.5)
            canvas.line(arc(place, radius, towards - spread, towards + spread), colour_of(speaker.id))

    def _place(self, speaker: Speaker) -> Array:
        ahead_left = math.cos(speaker.azimuth) * self._reach, math.sin(speaker.azimuth) * self._reach
        return self._to_canvas(np.array(speaker.position[:2] if speaker.position else ahead_left))

    def _to_canvas(self, points: Array) -> Array:
        """From (..., 2) metres ahead and to the left. What lies further is drawn on the rim."""
        ranges = np.hypot(points[..., :1], points[..., 1:])
        return CENTRE - points[..., ::-1] * (RADIUS / np.maximum(ranges, self._reach))


def _draw_spokes(canvas: Canvas) -> None:
    """A scale of azimuths."""
    for degrees in range(-135, 181, 45):
        outward = -np.array([math.sin(math.radians(degrees)), math.cos(math.radians(degrees))])
        canvas.line([CENTRE + 18 * outward, CENTRE + (RADIUS - 40) * outward], RULE)
        x, y = CENTRE + (RADIUS - 24) * outward
        canvas.text(f"{degrees}°", x, y, FAINT, 10, align=0.5)

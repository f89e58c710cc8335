"""The marks that both views share."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from vavit_ros.core.arrays import Array
from vavit_ros.core.speakers import Speaker
from vavit_ros.files.drawing.canvas import Canvas
from vavit_ros.files.drawing.outlines import arc, rounded_box
from vavit_ros.files.drawing.palette import GROUND, Colour, colour_of

TAG_HEIGHT = 19
_ICON = 17


def tag_width(canvas: Canvas, speaker: Speaker) -> float:
    """How wide `draw_tag` draws."""
    return max(canvas.text_width(str(speaker.id), 14) + 10, TAG_HEIGHT) + _ICON * speaker.speaking


def draw_tag(canvas: Canvas, speaker: Speaker, left: float, top: float) -> None:
    """The id, with a loudspeaker while they speak. It is filled if they are seen, else hollow."""
    colour, width = colour_of(speaker.id), tag_width(canvas, speaker)
    outline = rounded_box(left, top, width, TAG_HEIGHT, TAG_HEIGHT / 2)
    ground, ink = (colour, GROUND) if speaker.visible else (GROUND, colour)
    canvas.fill(outline, ground)
    canvas.line(outline, colour, closed=True)
    middle = top + TAG_HEIGHT / 2
    canvas.text(str(speaker.id), left + (width - _ICON * speaker.speaking) / 2, middle, ink, 14, align=0.5)
    if speaker.speaking:
        _draw_loudspeaker(canvas, (left + width - _ICON + 3, middle), ink)


def draw_trail(canvas: Canvas, points: Array, colour: Colour) -> None:
    """A ribbon through (N, 2) points, newest first, that narrows to nothing."""
    if len(points) < 3:
        return
    padded = np.pad(points, ((2, 2), (0, 0)), "edge")
    smooth = sum(padded[k : k + len(points)] for k in range(5)) / 5
    along = np.gradient(smooth, axis=0)
    aside = along[:, ::-1] * (1, -1) / (np.linalg.norm(along, axis=1, keepdims=True) + 1e-6)
    aside *= np.linspace(1.6, 0, len(points))[:, None]
    canvas.fill(np.vstack([smooth + aside, (smooth - aside)[::-1]]), colour, 0.6)


def _draw_loudspeaker(canvas: Canvas, centre: ArrayLike, colour: Colour) -> None:
    cone = np.array([(-5, -1.5), (-3, -1.5), (0, -4.5), (0, 4.5), (-3, 1.5), (-5, 1.5)])
    canvas.fill(cone + centre, colour)
    for radius in (4, 7.5):
        canvas.line(arc(centre, radius, -math.pi / 2 - 0.7, -math.pi / 2 + 0.7), colour)

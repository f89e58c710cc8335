"""What the camera sees, with a box, a tag and a trail for each person."""

from __future__ import annotations

import math
from itertools import takewhile

import cv2
import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.files.drawing.canvas import HEIGHT, Canvas
from vavit_ros.files.drawing.history import History
from vavit_ros.files.drawing.marks import TAG_HEIGHT, draw_tag, draw_trail, tag_width
from vavit_ros.files.drawing.outlines import ellipse, rounded_box
from vavit_ros.files.drawing.palette import BRIGHT, FAINT, GROUND, PANEL, RULE, colour_of

ELLIPSES = {"sight": (70, 230, 110), "hearing": (80, 160, 255), "motion": (255, 90, 90)}


class Picture:
    """The camera's view on one canvas."""

    def __init__(self, canvas: Canvas, camera: Camera) -> None:
        self._canvas, self._camera = canvas, camera
        self._scale = np.array([canvas.width / camera.width, HEIGHT / camera.height])

    def draw_ground(self, image: Array | None) -> None:
        """The camera's BGR image; without one, a line every 10 degrees of azimuth."""
        pixels = self._canvas.pixels
        if image is not None:
            smoothing = cv2.INTER_AREA if len(image) > len(pixels) else cv2.INTER_CUBIC
            pixels[:] = cv2.resize(image, pixels.shape[1::-1], interpolation=smoothing)
            return
        self._canvas.clear(PANEL)
        for degrees in range(-70, 71, 10):
            x = (self._camera.cx - self._camera.fx * math.tan(math.radians(degrees))) * self._scale[0]
            if 15 < x < self._canvas.width - 15:
                self._canvas.line([(x, 0), (x, HEIGHT - 26)], RULE)
                self._canvas.text(f"{degrees}°", x, HEIGHT - 14, FAINT, 11, align=0.5)

    def draw_people(self, step: SpeakerArray, history: History) -> None:
        """Those outside the picture get a tag at its edge, on the side where they are."""
        outside: dict[bool, list[Speaker]] = {True: [], False: []}
        for speaker in sorted(step.speakers, key=lambda each: each.speaking):
            box = np.array(speaker.box or (np.nan,) * 4) * np.tile(self._scale, 2)
            if np.all((box[:2] < (self._canvas.width, HEIGHT)) & (box[:2] + box[2:] > 0)):
                states = takewhile(bool, (each.image_state for _, each in history.trail(speaker.id)))
                centres = np.array([state[:2] for state in states if state]).reshape(-1, 2)
                draw_trail(self._canvas, centres * self._scale, colour_of(speaker.id))
                self._draw_box(speaker, *box)
            else:
                outside[speaker.azimuth > 0].append(speaker)
        for is_left, speakers in outside.items():
            for row, speaker in enumerate(sorted(speakers, key=lambda each: each.id)):
                self._draw_pointer(
                    speaker, is_left, HEIGHT / 2 + (row - len(speakers) / 2) * (TAG_HEIGHT + 6)
                )

    def draw_ellipses(self, step: SpeakerArray) -> None:
        """The 95 % regions of the centre by sight, hearing and motion alone, and their key."""
        self._canvas.fill(rounded_box(8, 8, 88, 62, 6), GROUND, 0.75)
        for row, (source, colour) in enumerate(ELLIPSES.items()):
            self._canvas.line(ellipse((24, 21 + 18 * row), np.diag([9.0, 4.0])), colour)
            self._canvas.text(source, 38, 21 + 18 * row, BRIGHT)
            for speaker in step.speakers:
                covariance = getattr(speaker, f"{source}_covariance")
                if speaker.image_state and covariance and any(covariance):
                    outline = ellipse(speaker.image_state[:2], np.reshape(covariance, (2, 2)))
                    self._canvas.fill(outline * self._scale, colour, 0.12)
                    self._canvas.line(outline * self._scale, colour)

    def _draw_box(self, speaker: Speaker, left: float, top: float, width: float, height: float) -> None:
        """Whole if they are seen, else its corners; with a halo while they speak."""
        canvas, colour = self._canvas, colour_of(speaker.id)
        radius = min(width, height) * 0.22
        outline = rounded_box(left, top, width, height, radius)
        if speaker.speaking:
            halo = rounded_box(left - 6, top - 6, width + 12, height + 12, radius + 6)
            canvas.fill(np.vstack([halo, halo[:1], outline[:1], outline[::-1]]), colour, 0.55)
            canvas.line(halo, BRIGHT, closed=True)
        for part in [outline] if speaker.visible else np.array_split(outline, 4):
            canvas.line(part, colour, 2, closed=speaker.visible)
        tag = tag_width(canvas, speaker)
        above = top - TAG_HEIGHT - 10
        x = min(max(left + (width - tag) / 2, 2), canvas.width - tag - 2)
        draw_tag(canvas, speaker, x, above if above > 0 else min(top + height + 10, HEIGHT - TAG_HEIGHT))

    def _draw_pointer(self, speaker: Speaker, is_left: bool, top: float) -> None:
        canvas = self._canvas
        arrow = np.array([(4.0, 0), (12, -6), (12, 6)])
        arrow = arrow if is_left else arrow * (-1, 1) + (canvas.width, 0)
        canvas.fill(np.add(arrow, (0, top + TAG_HEIGHT / 2)), colour_of(speaker.id))
        draw_tag(canvas, speaker, 16 if is_left else canvas.width - 16 - tag_width(canvas, speaker), top)

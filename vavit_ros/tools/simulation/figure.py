"""A drawn person, lifelike enough for a face detector."""

from __future__ import annotations

import cv2
import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.tools.simulation.pen import Colour, Pen, arc, shade

_SKINS = ((165, 195, 238), (105, 145, 200), (150, 185, 228), (80, 112, 165), (135, 175, 220))
_HAIRS = ((35, 55, 105), (32, 30, 36), (70, 135, 185), (28, 26, 30), (40, 52, 72), (150, 150, 155))
_SHIRTS = (
    (70, 85, 215),
    (165, 125, 30),
    (55, 180, 235),
    (150, 75, 120),
    (85, 150, 75),
    (215, 215, 220),
    (60, 55, 55),
)
_TROUSERS = ((95, 65, 50), (62, 58, 58), (110, 135, 155), (130, 95, 70))
_SPRITE = 192
_SPRITE_METRES = 0.32
_OPENINGS = 4


class Figure:
    """Each `number` has other skin, hair and clothes. Places are metres from the head's centre."""

    def __init__(self, number: int) -> None:
        self._skin, self._hair = _SKINS[number % len(_SKINS)], _HAIRS[number % len(_HAIRS)]
        self._shirt, self._trousers = _SHIRTS[number % len(_SHIRTS)], _TROUSERS[number % len(_TROUSERS)]
        self._long_hair = number % 2 == 0
        self._heads = [self._head(opening) for opening in np.linspace(0, 1, _OPENINGS)]

    def draw(self, pen: Pen, height: float, stride: float, loudness: float) -> None:
        """The floor is `height` metres down. `stride` runs from -1 to 1, `loudness` from 0 to 1."""
        for side in (-1, 1):
            foot = (side * 0.09 + 0.13 * side * stride, height - 0.04 - 0.04 * max(side * stride, 0))
            knee = (side * 0.09 + 0.06 * side * stride, (height + 0.72) / 2)
            pen.stroke([(side * 0.085, 0.72), knee, (foot[0], foot[1] - 0.06)], 0.14, self._trousers)
            pen.oval(foot, (0.085, 0.04), (45, 42, 48))
            elbow, hand = (side * 0.235, 0.47), (side * (0.225 - 0.04 * stride), 0.72)
            pen.stroke([elbow, hand], 0.07, shade(self._skin, 0.93))
            pen.stroke([(side * 0.165, 0.245), elbow], 0.095, shade(self._shirt, 0.86))
        pen.shape([*arc((0, 0.27), (0.2, 0.115), 180, 360), (0.165, 0.74), (-0.165, 0.74)], self._shirt)
        pen.stroke([(0, 0.08), (0, 0.165)], 0.085, shade(self._skin, 0.78))
        _paste(self._heads[round(loudness * (_OPENINGS - 1))], pen)

    def _head(self, opening: float) -> Array:
        """A BGRA sprite, with colours multiplied by their alpha."""
        sprite = np.zeros((_SPRITE, _SPRITE, 4), np.uint8)
        pen = Pen(sprite, np.full(2, _SPRITE / 2), np.full(2, _SPRITE / _SPRITE_METRES))
        if self._long_hair:
            pen.shape(
                [*arc((0, -0.02), (0.094, 0.105), 180, 360), *arc((0, 0.1), (0.097, 0.03), 0, 180)],
                self._hair,
            )
        else:
            pen.oval((0, -0.035), (0.086, 0.09), self._hair)
            pen.oval((0, 0.025), (0.086, 0.028), shade(self._skin, 0.85))
        face = Pen(sprite, pen.origin + (0, 0.012) * pen.scale, pen.scale * 0.88)
        face.oval((0, 0.012), (0.083, 0.115), shade(self._skin, 0.84))
        _light_face(face, self._skin)
        _draw_features(face, self._skin, self._hair, opening)
        fringe = [(0.064, -0.022), (0.036, -0.056), (-0.01, -0.046), (-0.06, -0.034)]
        pen.shape([*arc((0, -0.025), (0.084, 0.095), 160, 380), *fringe], self._hair)
        return sprite


def _light_face(pen: Pen, skin: Colour) -> None:
    """Soft light on brow, cheeks and nose, and shade round the eyes."""
    soft = Pen(pen.image.copy(), pen.origin, pen.scale)
    soft.oval((0, 0.008), (0.066, 0.098), skin)
    for side in (-1, 1):
        soft.oval((side * 0.034, -0.006), (0.023, 0.014), shade(skin, 0.7))
        soft.oval((side * 0.045, 0.036), (0.018, 0.014), (skin[0] * 0.95, skin[1] * 0.92, skin[2]))
    soft.stroke([(0, -0.01), (0, 0.03)], 0.012, shade(skin, 1.1))
    soft.oval((0, 0.046), (0.02, 0.006), shade(skin, 0.68))
    face = Pen(np.zeros_like(pen.image), pen.origin, pen.scale)
    face.oval((0, 0.012), (0.077, 0.109), skin)
    np.copyto(pen.image, cv2.GaussianBlur(soft.image, (0, 0), 3), where=face.image[..., 3:] == 255)
    pen.image[face.image[..., 3] == 255, 3] = 255


def _draw_features(pen: Pen, skin: Colour, hair: Colour, opening: float) -> None:
    for x in (-0.034, 0.034):
        pen.oval((x, -0.003), (0.0145, 0.0065), (225, 228, 232))
        pen.oval((x, -0.0035), (0.0068, 0.0068), (40, 42, 58))
        pen.stroke(arc((x, -0.002), (0.0155, 0.008), 185, 355), 0.003, (35, 35, 48))
        pen.stroke(arc((x * 1.05, -0.018), (0.021, 0.008), 205, 335), 0.005, shade(hair, 0.7))
        pen.oval((x * 0.3, 0.042), (0.004, 0.002), shade(skin, 0.5))
    lips = (skin[0] * 0.68, skin[1] * 0.58, skin[2] * 0.84)
    pen.shape([*arc((0, 0.068), (0.029, 0.014 + 0.012 * opening), 0, 180), (0, 0.065)], lips)
    pen.shape(arc((0, 0.0705), (0.023, 0.003 + 0.014 * opening), 0, 180), (45, 40, 85))


def _paste(sprite: Array, pen: Pen) -> None:
    size = _SPRITE_METRES * pen.scale
    corner = pen.origin - size / 2
    low = np.maximum(np.floor(corner), 0).astype(int)
    high = np.minimum(np.ceil(corner + size), pen.image.shape[1::-1]).astype(int)
    if (high <= low).any():
        return
    while len(sprite) > 2 * size[1]:
        sprite = cv2.resize(sprite, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    placing = np.column_stack([np.diag(size / len(sprite)), corner - low])
    patch = cv2.warpAffine(sprite, placing, (high - low).tolist()).astype(np.float32)
    behind = pen.image[low[1] : high[1], low[0] : high[0]]
    behind[:] = (patch[..., :3] + behind * (1 - patch[..., 3:] / 255)).clip(0, 255)

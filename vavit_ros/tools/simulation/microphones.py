"""Microphone arrays to try."""

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.model import MicrophoneArray

ON_TOP = (0.0, 0.0, 0.08)
"""Metres: where an array sits on its camera."""


def ring(count: int, radius: float = 0.05) -> MicrophoneArray:
    """A level circle, anticlockwise from straight ahead; two microphones lie left and right."""
    angles = np.arange(count) * 2 * np.pi / count + (np.pi / 2 if count == 2 else 0)
    return _on_top(radius * np.column_stack([np.cos(angles), np.sin(angles), np.zeros(count)]))


def line(count: int, length: float = 0.16) -> MicrophoneArray:
    """An even row from right to left, which cannot tell front from back."""
    return _on_top(np.outer(np.linspace(-0.5, 0.5, count), [0, length, 0]))


def cloud(count: int, seed: int = 0, radius: float = 0.08) -> MicrophoneArray:
    """Random places in three dimensions, as in a robot's head."""
    random = np.random.default_rng(seed)
    places = random.normal(size=(count, 3))
    places *= random.uniform(0.6, 1, (count, 1)) * radius / np.linalg.norm(places, axis=1, keepdims=True)
    return _on_top(places)


def _on_top(places: Array) -> MicrophoneArray:
    return MicrophoneArray(tuple((x, y, z) for x, y, z in (places.round(4) + 0.0).tolist()), position=ON_TOP)

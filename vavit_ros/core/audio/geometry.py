"""The map that an array's geometry gives, with no training: its steering vectors, linearised."""

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BINS_PER_BAND, FREQUENCIES, SPEED_OF_SOUND, microphone_pairs
from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_axes

SPACING_DEG = 5.0
_POOLING_ERROR = 0.14  # radians of phase, root mean square
_FLAT = 0.1  # extent along an axis, against the longest, that tells nothing


def sphere() -> Array:
    """(R, 2) azimuths and elevations all round, evenly spaced, the same above the horizon as below."""
    rings = []
    for elevation in np.radians(np.arange(SPACING_DEG - 90, 90, SPACING_DEG)):
        count = 2 * round(180 * np.cos(elevation) / SPACING_DEG)
        rings.append(np.c_[np.linspace(-np.pi, np.pi, count, endpoint=False), np.full(count, elevation)])
    return np.concatenate(rings)


def geometric_map(array: MicrophoneArray) -> AudioMap:
    """Plane waves in free field: a pair d apart hears direction u with the phase 2πf d·u / c."""
    microphones, centres = np.array(array.microphones), sphere()
    first, second = microphone_pairs(len(microphones))
    paths = (to_axes(centres) @ (microphones[first] - microphones[second]).T).astype(np.float32)
    waves = _wave_numbers(float(np.sqrt(np.mean(paths[:, 0] ** 2))))[:, None]
    angles = waves * paths[:, None, 0]
    offsets = np.empty(angles.shape, np.complex64)
    offsets.real, offsets.imag = np.cos(angles), np.sin(angles)
    slopes = (offsets * (np.complex64(1j) * waves))[:, None] * paths[:, 1:, None]
    return AudioMap(len(microphones), centres, offsets, slopes, np.ones(angles.shape[1:], np.float32))


def _wave_numbers(path: float) -> Array:
    """2πf / c of each row. A small array gives neighbouring bins nearly one phase, so they share a row."""
    waves = (2 * np.pi * FREQUENCIES / SPEED_OF_SOUND).astype(np.float32)
    sizes = (size for size in (BINS_PER_BAND, 4, 2) if waves[:size].std() * path < _POOLING_ERROR)
    return waves.reshape(-1, next(sizes, 1)).mean(1)


def blind_axes(array: MicrophoneArray) -> Array:
    """(B, 3) unit axes along which the array cannot tell one side from the other.

    A flat array has one, its normal. A line has two: the first is level, so it mirrors front and back.
    """
    if not array.microphones:
        return np.zeros((0, 3))
    microphones = np.array(array.microphones)
    _, extents, axes = np.linalg.svd(microphones - microphones.mean(0))
    blind = axes[(extents > _FLAT * extents[0]).sum() :]
    level = np.cross(axes[0], array.rotation[2])
    if len(blind) == 2 and level.any():
        level /= np.linalg.norm(level)
        return np.array([level, np.cross(axes[0], level)])
    return blind

"""The time-frequency layout that features and maps share: the paper's."""

from functools import cache

import numpy as np

from vavit_ros.core.arrays import Array

RATE = 16_000
WINDOW = 256
HOP = 128
FRAMES_PER_BLOCK = 5
BANDS = 16
BINS_PER_BAND = 8
BINS = BANDS * BINS_PER_BAND
FREQUENCIES = np.arange(1, BINS + 1) * RATE / WINDOW
SPEED_OF_SOUND = 343.0

_MOST_PAIRS = 32


@cache
def microphone_pairs(count: int) -> tuple[Array, Array]:
    """The first and the second microphone of each pair; its feature is the phase of first · conj(second).

    Up to eight microphones these are all pairs. Above, each microphone has about four partners, near
    and far in channel order, so that cost grows with the microphones and not with their square.
    """
    first, second = np.triu_indices(count, 1)
    if len(first) > _MOST_PAIRS:
        apart = np.minimum(second - first, count - (second - first))
        keep = (apart == 2) | (apart == (count - 1) // 2)
        first, second = first[keep], second[keep]
    return first, second

"""What the robot says of its own voice: the signal that it plays, or only when it talks."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.audio.stft import resampler
from vavit_ros.core.observations import BLOCK

_JITTER = 0.06  # seconds that a chunk may be late and still follow on from the last
_LONGEST_QUEUE = 120.0  # seconds
_MOST_CHANGES = 4096
_TAIL = 0.3  # seconds


class Playback:
    """Lays chunks end to end at 16 kHz, as a player does: one that comes early waits for the one before."""

    def __init__(self) -> None:
        self._pieces: deque[tuple[float, Array]] = deque()
        self._form = (0, 0)
        self._resampler: Any = None
        self._latest = self._due = self._end = -np.inf

    def add(self, samples: Array, rate: int, time: float) -> None:
        """Take (n, C) samples that were sent at `time`."""
        if time < self._latest - _LONGEST_QUEUE:
            self._pieces.clear()
            self._due = -np.inf
        if time > self._due + _JITTER or self._form != (rate, samples.shape[1]):
            self._form, self._resampler = (rate, samples.shape[1]), resampler(rate, samples.shape[1])
            self._due = self._end = max(time, self._due)
        self._latest = time
        self._due += len(samples) / rate
        if self._resampler is not None:
            samples = self._resampler.resample_chunk(np.ascontiguousarray(samples))
        self._pieces.append((self._end, samples))
        self._end += len(samples) / RATE
        while self._pieces[0][0] + len(self._pieces[0][1]) / RATE < self._end - _LONGEST_QUEUE:
            self._pieces.popleft()


class RobotSpeaking:
    """When the robot talks, by its own word."""

    def __init__(self) -> None:
        self._changes: deque[tuple[float, bool]] = deque(maxlen=_MOST_CHANGES)
        self._until = -np.inf

    def set(self, speaking: bool, time: float) -> None:
        """Take a change, or a repeat of the present state."""
        self._changes.append((time, speaking))

    def during(self, time: float) -> bool:
        """Whether its voice may be in the block that starts at `time`."""
        while self._changes and self._changes[0][0] < time + BLOCK:
            changed, speaking = self._changes.popleft()
            self._until = np.inf if speaking else min(self._until, changed + _TAIL)
        return time < self._until

"""What the robot says of its own voice: the signal that it plays, or only when it talks."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.audio.stft import BLOCK_SAMPLES, resampler
from vavit_ros.core.observations import BLOCK

_JITTER = 0.06  # seconds that a chunk may be late and still follow on from the last
_SLIP = 0.02  # seconds by which counted samples may part from their stamps
_CLOCK_ERROR = 1e-3  # the most that a sound card's rate is off
_NEW_CLOCK = 1.0  # seconds that stamps go back when a bag starts again
_LONGEST_QUEUE = 120 * RATE  # samples
_SILENT = 1e-3  # of full scale: an analogue loopback's own noise
_MOST_SIGNALS = 4
_MOST_CHANGES = 4096
_TAIL = 0.3  # seconds that the voice is still heard after the robot says that it has stopped


class Playback:
    """Lays chunks end to end at 16 kHz, as a player does: one that comes early waits for the one before.

    Its signals are the mean of the channels, and how each but the last differs from that.
    """

    def __init__(self) -> None:
        self._pieces: deque[tuple[int, Array]] = deque()
        self._form = (0, 0)
        self._resampler: Any = None
        self._latest = self._began = self._due = -np.inf
        self._written = self._read = self._queued = 0

    def add(self, samples: Array, rate: int, time: float) -> None:
        """Take (n, C) samples that were sent at `time`."""
        mean = samples.mean(1, keepdims=True)
        signals = np.concatenate([mean, samples[:, :-1][:, : _MOST_SIGNALS - 1] - mean], axis=1)
        form = rate, signals.shape[1]
        if time < self._latest - _NEW_CLOCK or form[1] != self._form[1]:
            self._pieces.clear()
            self._queued, self._due = 0, -np.inf
        elif _SLIP < self._due - time < _CLOCK_ERROR * (time - self._began):
            self._due = -np.inf
        if time > self._due + _JITTER or form != self._form:
            self._form, self._resampler = form, resampler(*form)
            self._began = self._due = max(time, self._due)
            self._written = round(self._due * RATE)
        self._latest = time
        self._due += len(signals) / rate
        if self._resampler is not None:
            signals = self._resampler.resample_chunk(signals)
        if signals.any():
            while self._queued > _LONGEST_QUEUE:
                self._queued -= len(self._pieces.popleft()[1])
            self._pieces.append((self._written, signals))
            self._queued += len(signals)
        self._written += len(signals)

    def recent(self, time: float, length: int) -> Array | None:
        """The (S, length) signals that end with the next block, which starts at `time`; None if silent."""
        self._read += BLOCK_SAMPLES
        if abs(self._read / RATE - time - BLOCK) > _SLIP:
            self._read = round((time + BLOCK) * RATE)
        first = self._read - length
        while self._pieces and self._pieces[0][0] + len(self._pieces[0][1]) <= first:
            self._queued -= len(self._pieces.popleft()[1])
        if not self._pieces or self._pieces[0][0] >= self._read:
            return None
        recent = np.zeros((self._form[1], length), np.float32)
        for start, signals in self._pieces:
            if start >= self._read:
                break
            part = signals[max(first - start, 0) : self._read - start]
            recent[:, max(start - first, 0) :][:, : len(part)] = part.T
        return recent if np.abs(recent).max() > _SILENT else None


class RobotSpeaking:
    """When the robot talks, by its own word."""

    def __init__(self) -> None:
        self._changes: deque[tuple[float, bool]] = deque(maxlen=_MOST_CHANGES)
        self._until = self._latest = -np.inf

    def set(self, speaking: bool, time: float) -> None:
        """Take a change, or a repeat of the present state."""
        self._changes.append((time, speaking))

    def during(self, time: float) -> bool:
        """Whether its voice may be in the block that starts at `time`."""
        if time < self._latest - _NEW_CLOCK:
            self._until = -np.inf
        self._latest = time
        while self._changes and self._changes[0][0] < time + BLOCK:
            changed, speaking = self._changes.popleft()
            self._until = np.inf if speaking else min(self._until, changed + _TAIL)
        return time < self._until

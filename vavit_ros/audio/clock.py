"""A steady time for chunks of sound, whose stamps jitter while the sound card's clock drifts."""

from __future__ import annotations

from collections import deque
from statistics import median

_WINDOW = 0.5
"""Seconds of sound whose stamps are weighed together."""
_LEAST_GAP = 0.008
"""Less than any lost chunk, in seconds."""
_STEERING_TIME = 2.0
_FASTEST_SLEW = 0.05
_JUMP = 0.5
_LEAST_CHUNKS = 4
_MOST_CHUNKS = 256


class AudioClock:
    """Time follows the count of samples, and is steered by the stamps.

    Stamps that are all later than the count says mean lost sound, and time leaps over it. So does a single
    stamp that is far later than the jitter explains. Time only goes back when the stamps start again.
    """

    def __init__(self) -> None:
        self._next: float | None = None
        self._last_stamp = 0.0
        self._errors: deque[float] = deque(maxlen=_MOST_CHUNKS)

    def time(self, stamp: float, duration: float) -> float:
        """The time of the first sample of the next chunk, which has this stamp and lasts so many seconds."""
        if self._next is None or stamp < self._last_stamp - _JUMP:
            self._next = stamp
            self._errors.clear()
        self._last_stamp = stamp
        correction = self._correction(stamp - self._next, duration)
        start = self._next + correction
        if correction:
            self._errors = deque((error - correction for error in self._errors), _MOST_CHUNKS)
        self._next = start + duration
        return start

    def _correction(self, error: float, duration: float) -> float:
        errors = self._errors
        settled = len(errors) >= _LEAST_CHUNKS and (len(errors) * duration >= _WINDOW or self._is_full)
        jitter = max(errors) - min(errors) if errors else 0.0
        if error > _JUMP or (settled and error - max(errors) > _LEAST_GAP + 2 * jitter):
            errors.clear()
            return error
        errors.append(error)
        if not settled:
            return 0.0
        errors.popleft()
        if min(errors) > _LEAST_GAP:
            return min(errors)
        slew = median(errors) * min(duration / _STEERING_TIME, 0.5)
        most = min(_FASTEST_SLEW * duration, _LEAST_GAP)
        return max(-most, min(slew, most)) if abs(slew) > 1e-8 else 0.0

    @property
    def _is_full(self) -> bool:
        return len(self._errors) >= _MOST_CHUNKS - 1

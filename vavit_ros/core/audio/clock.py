"""A steady time for chunks of sound, whose stamps jitter while the sound card's clock drifts."""

from __future__ import annotations

from statistics import median

from vavit_ros.core.strays import JUMP

# All in seconds.
_WINDOW = 0.5  # of sound whose stamps are weighed together
_STEERING_TIME = 2.0
_LARGEST_SLEW = 0.008  # for one chunk: less than the front end takes for a gap
_EXACT = 5e-5  # stamps that jitter less were themselves counted from samples
_CREEP = 1e-4  # by which time still goes on then
_LONGEST_STALL = 2.0  # no driver holds back more sound than this
_LARGEST_LEAD = 0.1  # of the count over the stamps, beyond which time waits for them


class AudioClock:
    """Time follows the count of samples, and is steered by the stamps.

    Stamps that stay later than the count says mean lost sound, and time leaps over it. Late stamps that
    catch up again were only held back. Time goes back only when the stamps do.
    """

    def __init__(self) -> None:
        self._next: float | None = None
        self._last_stamp = 0.0
        self._errors: list[float] = []

    def time(self, stamp: float, duration: float) -> float:
        """The time of the first sample of the next chunk, which has this stamp and lasts so many seconds."""
        if self._next is None or stamp < self._last_stamp - JUMP or stamp > self._next + _LONGEST_STALL:
            self._next, self._errors = stamp, []
        self._last_stamp = stamp
        size = min(max(round(_WINDOW / duration), 6), 64)
        errors = [*self._errors[1 - size :], stamp - self._next]
        leap = _leap(errors, size, duration)
        correction = leap or _slew(errors, duration)
        self._errors = [error - correction for error in (errors[-1:] if leap else errors)]
        self._next += correction + duration
        return self._next - duration


def _leap(errors: list[float], size: int, duration: float) -> float:
    """How much sound was lost, by how late the stamps are. The steadier they are, the sooner it shows."""
    least = min(max(duration / 2, 0.005), 0.03)
    if len(errors) > 2 and errors[-1] > least and max(errors[:-1]) - min(errors[:-1]) < _EXACT:
        return errors[-1]
    if len(errors) < size or errors[-1] < errors[-2] - duration / 2:
        return 0.0
    if min(errors[-2:]) > max(errors[:-2]) + least + (max(errors[:-2]) - min(errors[:-2])):
        return min(errors[-2:])
    return min(errors) if min(errors) > least else 0.0


def _slew(errors: list[float], duration: float) -> float:
    if max(errors) < -_LARGEST_LEAD:
        return max(max(errors), _CREEP - duration)
    most = min(duration / 20, _LARGEST_SLEW)
    slew = median(errors) * min(duration / _STEERING_TIME, 0.5)
    return max(-most, min(slew, most)) if abs(slew) > 1e-8 else 0.0

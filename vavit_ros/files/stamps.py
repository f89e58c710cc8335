"""Mends a topic's stamps by its times of arrival, from a bag or from rclpy alike. Times are nanoseconds."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from statistics import median_low
from typing import NamedTuple

from vavit_ros.core.strays import STRAY
from vavit_ros.files.messages import NANOSECONDS

FRAME_PERIOD = 0.04
"""Seconds between the images of a usual camera."""
WITNESSES = 15
"""So many messages tell a topic's pace."""

_STRAY = round(STRAY * NANOSECONDS)
_LONGEST_DOUBT, _FEWEST_DOUBTED = NANOSECONDS // 5, 3  # stamps that stay out of line for both have jumped
_FEWEST_WITNESSES = 4
_OTHER_PACE, _ABSURD_PACE = 3.0, 100.0  # ratios of the two clocks' speeds
_LONGEST_PERIOD = 2 * NANOSECONDS
_SAME_PACE = 0.2  # the share by which two good clocks may differ over the witnesses


class _Interval(NamedTuple):
    """From one message to the next: by their stamps, by their arrivals, and as guessed."""

    stamps: int
    arrivals: int
    guess: int


class Stamps:
    """A stamp that leaves the line of its neighbours is put back, unless the next ones follow it.

    Where stamps stand still, or run at a pace that cannot be, the arrivals take their place.
    A message that only comes late, as on a loaded machine, keeps its stamp.
    has_jumped: the last stamp has proved the doubted ones right.
    """

    def __init__(self, warn: Callable[[str], object] = lambda _: None) -> None:
        self.follows_arrivals = self.has_jumped = False
        self._warn = warn
        self._recent: deque[_Interval] = deque(maxlen=WITNESSES)
        self._lags: deque[int] = deque(maxlen=WITNESSES)
        self._last: tuple[int, int, float | None] | None = None
        self._given = self._first_lag = 0
        self._doubted: list[int] = []

    def mend(self, stamp: int, arrival: int, period: float | None = None) -> int:
        """The time of the next message. period: the seconds until the one after it, as guessed."""
        last, self._last, self.has_jumped = self._last, (stamp, arrival, period), False
        if last is None:
            self._first_lag = arrival - stamp
        else:
            guess = round((last[2] or FRAME_PERIOD) * NANOSECONDS)
            self._recent.append(_Interval(stamp - last[0], arrival - last[1], max(guess, 1)))
            usual = _Interval(*map(median_low, zip(*self._recent, strict=True)))
            is_known = len(self._recent) >= _FEWEST_WITNESSES
            due = usual.stamps * self._recent[-1].guess // usual.guess if is_known else 0
            if is_known:
                self._judge_pace(usual, arrival - stamp, _OTHER_PACE if period else _ABSURD_PACE)
            if not self.follows_arrivals and self._is_doubted(stamp, arrival, due):
                self._given += due if due > 0 else max(self._recent[-1].arrivals, 0)
                return self._given
        self._given = arrival - self._first_lag if self.follows_arrivals else stamp
        self._doubted = []
        self._lags.append(arrival - stamp)
        return self._given

    @property
    def doubts(self) -> bool:
        """True if the last stamp was put back."""
        return bool(self._doubted)

    def _is_doubted(self, stamp: int, arrival: int, due: int) -> bool:
        early = stamp > self._given + due + _STRAY and arrival - stamp < min(self._lags) - _STRAY
        old = stamp < self._given - _STRAY and arrival - stamp > self._lags[-1] + _STRAY
        if not (early or old):
            return False
        self._doubted.append(arrival)
        is_brief = abs(arrival - self._doubted[0]) < _LONGEST_DOUBT and len(self._doubted) < WITNESSES
        if is_brief or len(self._doubted) < _FEWEST_DOUBTED:
            return True
        self._lags.clear()
        self.has_jumped = True
        return False

    def _judge_pace(self, usual: _Interval, lag: int, tolerance: float) -> None:
        if self.follows_arrivals:
            stamps, arrivals, _ = map(sum, zip(*self._recent, strict=True))
            keep_pace = stamps > 0 and usual.stamps > 0 and abs(stamps - arrivals) < _SAME_PACE * arrivals
            self.follows_arrivals = not (keep_pace and len(self._recent) == WITNESSES)
        elif how := self._wrong_pace(usual, lag, tolerance):
            self.follows_arrivals = True
            self._recent.clear()
            self._warn(f"its stamps {how}, so the times of arrival are used; check the driver's clock")

    def _wrong_pace(self, usual: _Interval, lag: int, tolerance: float) -> str | None:
        """Of two clocks that disagree, the one is believed that gives the likelier period.

        The arrivals are the wrong ones in a slow simulation, and while a backlog grows or is worked off.
        """
        if usual.arrivals <= 0:
            return None
        if usual.stamps <= 0:
            is_burst = usual.arrivals < _STRAY / WITNESSES and sum(each.stamps for each in self._recent) > 0
            return None if is_burst else "stand still"
        pace = usual.stamps / usual.arrivals
        is_backlog = pace > 1 and lag > -_STRAY and usual.stamps < _LONGEST_PERIOD
        by_stamps, by_arrivals = (abs(math.log(each / usual.guess)) for each in usual[:2])
        is_likely = by_stamps <= max(by_arrivals, math.log(_OTHER_PACE))
        if max(pace, 1 / pace) < tolerance or is_backlog or is_likely:
            return None
        return f"run at {pace:.3g} times the pace of the clock"

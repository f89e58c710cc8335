"""Mends a topic's stamps by its times of arrival, from a bag or from rclpy alike. Times are nanoseconds."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from statistics import median_low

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


class Stamps:
    """A stamp that leaves the line of its neighbours is put back, unless the next ones follow it.

    Where stamps stand still, or run at a pace that cannot be, the arrivals take their place for good.
    A message that only comes late, as on a loaded machine, keeps its stamp.
    has_jumped: the last stamp has proved the doubted ones right.
    """

    def __init__(self, warn: Callable[[str], object] = lambda _: None) -> None:
        self.follows_arrivals = self.has_jumped = False
        self._warn = warn
        self._recent: deque[tuple[int, int]] = deque(maxlen=WITNESSES)  # by how much stamp and arrival rose
        self._lags: deque[int] = deque(maxlen=WITNESSES)
        self._last: tuple[int, int] | None = None
        self._given = self._first_lag = 0
        self._doubted: list[int] = []

    def mend(self, stamp: int, arrival: int, period: float | None = None) -> int:
        """The time of the next message. period: the seconds between messages, if they can be guessed."""
        if self._last is None:
            self._first_lag = arrival - stamp
        else:
            self._recent.append((stamp - self._last[0], arrival - self._last[1]))
        self._last, self.has_jumped = (stamp, arrival), False
        if self._recent and not self.follows_arrivals:
            advance, waited = map(median_low, zip(*self._recent, strict=True))
            self._check_pace(advance, waited, arrival - stamp, period)
            if not self.follows_arrivals and self._is_doubted(stamp, arrival, advance):
                is_known = len(self._recent) >= _FEWEST_WITNESSES and advance > 0
                self._given += advance if is_known else max(self._recent[-1][1], 0)
                return self._given
        self._given = arrival - self._first_lag if self.follows_arrivals else stamp
        self._doubted = []
        self._lags.append(arrival - stamp)
        return self._given

    @property
    def doubts(self) -> bool:
        """True if the last stamp was put back."""
        return bool(self._doubted)

    def _is_doubted(self, stamp: int, arrival: int, usual: int) -> bool:
        usual = usual if len(self._recent) >= _FEWEST_WITNESSES else 0
        early = stamp > self._given + usual + _STRAY and arrival - stamp < min(self._lags) - _STRAY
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

    def _check_pace(self, advance: int, waited: int, lag: int, period: float | None) -> None:
        """Of two clocks that disagree, the one is believed that gives the likelier period.

        The arrivals are the wrong ones in a slow simulation, and while a backlog is worked off.
        """
        if len(self._recent) < _FEWEST_WITNESSES or waited <= 0:
            return
        if advance <= 0:  # coarse stamps, too, are mostly equal
            if sum(each for each, _ in self._recent) > 0 and waited < _STRAY / WITNESSES:
                return
            how = "stand still"
        else:
            pace = advance / waited
            if max(pace, 1 / pace) < (_OTHER_PACE if period else _ABSURD_PACE):
                return
            if pace > 1 and lag > -_STRAY and advance < _LONGEST_PERIOD:
                return
            errors = [
                abs(math.log(each / NANOSECONDS / (period or FRAME_PERIOD))) for each in (advance, waited)
            ]
            if errors[0] <= errors[1]:
                return
            how = f"run at {pace:.3g} times the pace of the clock"
        self.follows_arrivals = True
        self._warn(f"its stamps {how}, so the times of arrival are used; check the driver's clock")

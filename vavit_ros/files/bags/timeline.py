"""From a bag's stamps, whatever is wrong with them, to seconds from its start."""

from __future__ import annotations

from bisect import insort

from vavit_ros.core.once import Once
from vavit_ros.core.pairing import JUMP
from vavit_ros.files.messages import NANOSECONDS

_OTHER_CLOCK = 10 * NANOSECONDS
"""Stamps that slip this far against the times of arrival are not merely late or offset."""
_SAME_JUMP = 2 * NANOSECONDS


class Timeline:
    """The time that all topics share. It starts at one message, given by its stamp and arrival in ns.

    Where stamps jump, time goes on as the arrivals did. `restarts` has the times of the jumps back.
    """

    def __init__(self, stamp: int, arrival: int, restarts: list[float]) -> None:
        self.origin = stamp or arrival
        self.lag = arrival - self.origin if abs(arrival - self.origin) > _OTHER_CLOCK else 0
        self.once = Once(__name__)
        self._restarts = restarts
        self._jumps: dict[int, list[tuple[int, int]]] = {}

    def shift(self, arrival: int, own: int, time: int, is_restart: bool) -> int:
        """What undoes a jump: what another topic found just then, to stay in step with it, or `own`."""
        slot = arrival // _SAME_JUMP
        for then, shift in (
            jump for near in (slot - 1, slot, slot + 1) for jump in self._jumps.get(near, ())
        ):
            if abs(then - arrival) < _SAME_JUMP and abs(shift - own) < JUMP * NANOSECONDS:
                return shift
        self._jumps.setdefault(slot, []).append((arrival, own))
        if is_restart:
            seconds = (time - self.origin) / NANOSECONDS
            insort(self._restarts, seconds)
            self.once.warn(
                f"the stamps jump back at {seconds:.1f} s; tracking starts anew at each jump", "jump"
            )
        return own


class TopicClock:
    """The times of one topic's messages, in one pass over it."""

    def __init__(self, timeline: Timeline, topic: str) -> None:
        self._timeline, self._topic = timeline, topic
        self._shift = 0
        self._last: tuple[int, int] | None = None

    def time(self, stamp: int, arrival: int, duration: float = 0.0) -> float:
        """Seconds for the next message. One with no stamp arrived as its `duration` ended."""
        line = self._timeline
        if not stamp and arrival != line.lag:  # a simulation's clock really starts at zero
            line.once.warn(f"{self._topic}: has no stamps, so the times of arrival are used")
            return (arrival - line.lag - line.origin) / NANOSECONDS - duration
        if self._last is None:
            self._shift = self._first_shift(stamp, arrival)
        else:
            advance, waited = stamp - self._last[0], max(arrival - self._last[1], 1_000_000)
            if advance < -JUMP * NANOSECONDS or advance - waited > _OTHER_CLOCK:
                own = self._shift + waited - advance
                self._shift = line.shift(arrival, own, stamp + own, is_restart=advance < 0)
        self._last = stamp, arrival
        return (stamp + self._shift - line.origin) / NANOSECONDS

    def _first_shift(self, stamp: int, arrival: int) -> int:
        slip = arrival - self._timeline.lag - stamp
        if abs(slip) <= _OTHER_CLOCK:
            return 0
        self._timeline.once.warn(
            f"{self._topic}: is stamped by another clock, {-slip / NANOSECONDS:+.0f} s off, "
            "so it is lined up by its arrival; synchronise the computers' clocks"
        )
        return slip

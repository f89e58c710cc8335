"""From a bag's stamps, whatever is wrong with them, to seconds from its start."""

from __future__ import annotations

from bisect import insort
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from vavit_ros.core.once import Once
from vavit_ros.core.strays import JUMP
from vavit_ros.files.messages import NANOSECONDS
from vavit_ros.files.stamps import WITNESSES, Stamps

_OTHER_CLOCK = 10 * NANOSECONDS
"""Stamps that slip this far against the times of arrival are not merely late or offset."""
_SAME_JUMP = 2 * NANOSECONDS
_SHORTEST_WAIT = NANOSECONDS // 1000


class Stamped(NamedTuple):
    """Something of a message, with its stamp (0 for none) and its arrival in nanoseconds.

    period: the seconds between such messages, if known. age: the seconds that it has when it arrives.
    """

    stamp: int
    arrival: int
    content: Any
    period: float | None = None
    age: float = 0.0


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

    def timed(self, topic: str, messages: Iterable[Stamped]) -> Iterator[tuple[float, Any]]:
        """The seconds and the content of each of a topic's messages."""
        shift, last = 0, None
        for stamp, arrival, content, _, age in mended(
            messages, lambda how: self.once.warn(f"{topic}: {how}")
        ):
            if not stamp and arrival != self.lag:  # a simulation's clock really starts at zero
                self.once.warn(f"{topic}: has no stamps, so the times of arrival are used")
                yield (arrival - self.lag - self.origin) / NANOSECONDS - age, content
                continue
            if last is None:
                shift = self._first_shift(topic, stamp, arrival)
            else:
                advance, waited = stamp - last[0], max(arrival - last[1], _SHORTEST_WAIT)
                if advance < -JUMP * NANOSECONDS or advance - waited > _OTHER_CLOCK:
                    own = shift + waited - advance
                    shift = self._shift(arrival, own, stamp + own, is_restart=advance < 0)
            last = stamp, arrival
            yield (stamp + shift - self.origin) / NANOSECONDS, content

    def _first_shift(self, topic: str, stamp: int, arrival: int) -> int:
        slip = arrival - self.lag - stamp
        if abs(slip) <= _OTHER_CLOCK:
            return 0
        self.once.warn(
            f"{topic}: is stamped by another clock, {-slip / NANOSECONDS:+.0f} s off, "
            "so it is lined up by its arrival; synchronise the computers' clocks"
        )
        return slip

    def _shift(self, arrival: int, own: int, time: int, is_restart: bool) -> int:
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


def mended(messages: Iterable[Stamped], warn: Callable[[str], object] = lambda _: None) -> Iterator[Stamped]:
    """The same with mended stamps. The first few are read ahead, to judge the pace and the first stamp."""
    rest = iter(messages)
    first = list(islice(rest, WITNESSES))
    forwards, backwards = Stamps(warn), Stamps()
    for each in first:
        if each.stamp:
            forwards.mend(each.stamp, each.arrival, each.period)
    if forwards.follows_arrivals:
        for each in chain(first, rest):
            yield each._replace(stamp=each.arrival - round(each.age * NANOSECONDS))
        return
    if len(first) > 2 and all(each.stamp for each in first):
        *_, start = (-backwards.mend(-each.stamp, -each.arrival) for each in reversed(first))
        first[0] = first[0]._replace(stamp=start)
    yield from _with_whole_jumps(chain(first, rest), Stamps(warn))


def _with_whole_jumps(messages: Iterable[Stamped], stamps: Stamps) -> Iterator[Stamped]:
    """Doubted stamps wait for the verdict, and are left as they were if they began a jump."""
    doubted: list[tuple[Stamped, int]] = []
    for each in messages:
        stamp = each.stamp and stamps.mend(each.stamp, each.arrival, each.period)
        if each.stamp and stamps.doubts:
            doubted.append((each, stamp))
            continue
        if doubted:
            began = stamps.has_jumped
            yield from (held if began else held._replace(stamp=put_back) for held, put_back in doubted)
            doubted = []
        yield each._replace(stamp=stamp)
    yield from (held._replace(stamp=put_back) for held, put_back in doubted)

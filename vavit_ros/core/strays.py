"""Tells a stream's stray stamps from its jumps, by the stamps that follow."""

from __future__ import annotations

from collections import deque
from typing import Generic, TypeVar

Item = TypeVar("Item")

JUMP = 0.5
"""Seconds. Stamps that go back by more, and stay there, mean that time has started again."""

STRAY = 0.1
"""Seconds. A stamp that is further out of line is doubted."""

_FEWEST_WITNESSES = 3
_MOST_WITNESSES = 128


class StrayFilter(Generic[Item]):
    """One stream. An item that is out of line is held, until the stream returns to its line or leaves it.

    latest: the time of the last item that was let through.
    """

    def __init__(self) -> None:
        self.latest: float | None = None
        self.held: list[tuple[float, Item]] = []
        self._before = 0.0
        self._periods = deque([0.0], maxlen=3)

    def offer(self, time: float, item: Item, present: float) -> list[tuple[float, Item]]:
        """The items that can go on, with their times. `present` is how far the other streams have come.

        Strays are given times between those of their neighbours.
        """
        if self.latest is None:
            self._before = time
            return self._let_through([(time, item)])
        if min(self._before, self.latest) - STRAY <= time <= max(self.latest + self._period + JUMP, present):
            return self._put_back((time - self.latest) / (len(self.held) + 1)) + self._let_through(
                [(time, item)]
            )
        strays = self._put_back(self._period) if self.held and time < self.held[-1][0] - JUMP else []
        self.held.append((time, item))
        return strays

    @property
    def goes_back(self) -> bool:
        """Whether what is held is more than a jump older than the line."""
        return bool(self.held) and self.latest is not None and self.held[0][0] < self.latest - JUMP

    def has_jumped(self, seconds: float) -> bool:
        """Whether what is held has stayed out of line for so long."""
        if len(self.held) < _FEWEST_WITNESSES:
            return False
        return len(self.held) >= _MOST_WITNESSES or self.held[-1][0] - self.held[0][0] >= seconds

    def follow(self) -> list[tuple[float, Item]]:
        """What is held, at its own times: they are the new line."""
        held, self.held = self.held, []
        if held:
            self._let_through(held)
            self._before = held[max(len(held) - 2, 0)][0]
        return held

    def settle(self) -> list[tuple[float, Item]]:
        """What is held when the stream pauses. Time is not turned back without witnesses."""
        return self._put_back(self._period) if self.goes_back else self.follow()

    @property
    def _period(self) -> float:
        return sorted(self._periods)[(len(self._periods) - 1) // 2]

    def _put_back(self, period: float) -> list[tuple[float, Item]]:
        held, self.held, start = self.held, [], self.latest or 0.0
        return self._let_through([(start + count * period, item) for count, (_, item) in enumerate(held, 1)])

    def _let_through(self, items: list[tuple[float, Item]]) -> list[tuple[float, Item]]:
        for time, _ in items:
            if self.latest is not None:
                self._before = self.latest
                self._periods.append(max(time - self.latest, 0.0))
            self.latest = time
        return items

"""What the three nodes share: inputs, diagnostics and housekeeping."""

from __future__ import annotations

import heapq
import logging
from collections.abc import Callable
from operator import itemgetter
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from vavit_ros.ros.diagnostics import Diagnostics
from vavit_ros.ros.inputs import Input

TICK = 0.25
"""Seconds of wall time between a node's rounds of housekeeping."""


class SensorNode(Node):
    """A node whose inputs are watched."""

    def __init__(self, name: str, counters: tuple[str, ...]) -> None:
        super().__init__(name)
        self.diagnostics = Diagnostics(self, counters)
        logging.getLogger("vavit_ros").addHandler(self.diagnostics)
        logging.getLogger("vavit_ros").setLevel(logging.INFO)
        self._inputs: list[Input] = []
        self._chores: list[Callable[[], None]] = []
        # On the steady clock, so that silence is noticed while a simulated one stands still.
        self.create_timer(TICK, self.tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def listen(
        self, topic: str, callback: Callable[[Any], None] | None, depth: int, expected: bool = False
    ) -> Input:
        """An input of one of `topics`. It subscribes at `start`."""
        self._inputs.append(Input(self, self.diagnostics, topic, depth, expected))
        if callback:
            self._inputs[-1].registerCallback(callback)
        return self._inputs[-1]

    def on_tick(self, chore: Callable[[], None]) -> None:
        """Add to the housekeeping."""
        self._chores.append(chore)

    def start(self) -> None:
        """Subscribe. rclpy's first log takes a tenth of a second, which no message should wait for."""
        names = ", ".join(source.name for source in self._inputs if source.wanted)
        self.get_logger().info(f"listening to {names}")
        self.tick()

    def own_subscriptions(self) -> list[Any]:
        """Those whose messages `catch_up` takes."""
        return [source.subscription for source in self._inputs]

    def catch_up(self) -> None:
        """Handle the messages that wait, in the order in which they were sent.

        An executor takes one from each topic in turn, so after a stall the faster topics would fall behind.
        """
        waiting = [taken for source in self._inputs if (taken := source.take_waiting())]
        for _, source, message in heapq.merge(*waiting, key=itemgetter(0)):
            source.deliver(message)

    def age_of(self, time: float) -> float:
        """Seconds from a stamp until now."""
        return self.get_clock().now().nanoseconds * 1e-9 - time

    def tick(self) -> None:
        """Housekeeping."""
        for chore in self._chores:
            chore()
        for source in self._inputs:
            source.update()
        self.diagnostics.update()

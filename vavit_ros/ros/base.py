"""What the three nodes share: inputs, diagnostics and housekeeping."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from vavit_ros.files.messages import stamp_of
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
        # On the steady clock, so that silence is noticed while a simulated one stands still.
        self.create_timer(TICK, self.tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def listen(self, topic: str, callback: Callable[[Any], None], depth: int, expected: bool = True) -> Input:
        """Subscribe to one of `topics`, as `Input` describes."""
        self._inputs.append(Input(self, self.diagnostics, topic, callback, depth, expected))
        return self._inputs[-1]

    def stop_listening(self, source: Input) -> None:
        """The reverse of `listen`."""
        self._inputs.remove(source)
        source.close()

    def stamp_of(self, message: Any, source: Input) -> Time:
        """A message's stamp, or the time of its arrival if it has none."""
        if stamp_of(message) > 0:
            return message.header.stamp
        self.diagnostics.fault(f"{source.name} has no stamps, so the time of arrival is used")
        return self.get_clock().now().to_msg()

    def age_of(self, time: float) -> float:
        """Seconds from a stamp until now."""
        return self.get_clock().now().nanoseconds * 1e-9 - time

    def announce(self) -> None:
        """Log the inputs. rclpy's first log takes a tenth of a second, which no message should wait for."""
        self.get_logger().info(f"listening to {', '.join(source.name for source in self._inputs)}")

    def tick(self) -> None:
        """Housekeeping."""
        for source in self._inputs:
            source.update()
        self.diagnostics.update()

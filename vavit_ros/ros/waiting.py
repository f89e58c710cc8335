"""Waits for a node's next event, at a tenth of the cost of an executor's round."""

from __future__ import annotations

from typing import Any, cast

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

_FOR_EVER = -1


class Waiter:
    """A wait set as rclpy's `wait_for_message` makes one. The node must have a timer, to end each wait."""

    def __init__(self, node: Node) -> None:
        self._node, self._context = node, cast(Any, node.context.handle)
        self._sizes: tuple[int, ...] = ()
        self._set: Any = None

    def needs_executor(self, own: list[Any]) -> bool:
        """Wait. False if only these subscriptions are ready, whose messages the caller takes itself."""
        node = self._node
        subscriptions, timers, services = list(node.subscriptions), list(node.timers), list(node.services)
        sizes = len(subscriptions), 0, len(timers), 0, len(services), 0
        if sizes != self._sizes:
            self._set, self._sizes = rclpy_implementation.WaitSet(*sizes, self._context), sizes
        waits = self._set
        waits.clear_entities()
        others = [(each, waits.add_subscription(each.handle)) for each in subscriptions]
        for timer in timers:
            waits.add_timer(timer.handle)
        for service in services:
            waits.add_service(service.handle)
        waits.wait(_FOR_EVER)
        return bool(waits.get_ready_entities("timer") or waits.get_ready_entities("service")) or any(
            each not in own and waits.is_ready("subscription", index) for each, index in others
        )

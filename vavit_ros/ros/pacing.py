"""Holds a bag back while the nodes lag behind it, so that a busy computer loses nothing of a result."""

from __future__ import annotations

import math
from functools import partial
from time import monotonic
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from vavit_ros.ros import topics
from vavit_ros.ros.graph import message_class
from vavit_ros.ros.running import Stopped
from vavit_ros.ros.stamps import to_seconds

_OUTPUTS = {topics.HEADS: 0.12, topics.FEATURES: 0.12, topics.SPEAKERS: 1.0}
"""Seconds by which each may lag more than it did at its best."""
_PATIENCE = 3.0  # seconds without a message, after which an output is taken to have none left to give
_FIRST_ANSWER = 0.1  # seconds of the bag
_POLL = 0.01  # seconds


class Pacer:
    """Follows the stamps of the nodes' outputs."""

    def __init__(self, node: Node, stopped: Stopped) -> None:
        self._executor, self._stopped = SingleThreadedExecutor(), stopped
        self._executor.add_node(node)
        self._latest: dict[str, tuple[float, float]] = {}  # by topic, the stamp and when it came
        self._least_lag = dict.fromkeys(_OUTPUTS, math.inf)
        self._time = 0.0
        for topic in _OUTPUTS:
            node.create_subscription(
                message_class(topics.OUTPUTS[topic]), topic, partial(self._note, topic), 1
            )

    def hold(self, time: float) -> float:
        """Wait until the nodes are near this time of the bag. Gives the seconds that were lost."""
        self._time, start = time, monotonic()
        if time > _FIRST_ANSWER:  # a node's first answer is its slowest
            for topic in (topics.HEADS, topics.FEATURES):
                self._latest.setdefault(topic, (-math.inf, start))
        for _ in _OUTPUTS:
            self._executor.spin_once(0)
        if not self._lags():
            return 0.0
        while self._lags() and not self._stopped():
            self._executor.spin_once(_POLL)
        return monotonic() - start

    def wait_for_last_step(self, max_wait: float) -> None:
        """Wait until all outputs have ended."""
        start = monotonic()
        while not self._stopped():
            if (
                monotonic() - max([start, *(came for _, came in self._latest.values())])
                > max_wait + _PATIENCE
            ):
                return
            self._executor.spin_once(_POLL)

    def _note(self, topic: str, message: Any) -> None:
        stamp = to_seconds(message.header.stamp)
        self._latest[topic] = stamp, monotonic()
        self._least_lag[topic] = min(self._least_lag[topic], self._time - stamp)

    def _lags(self) -> bool:
        return any(
            self._time - stamp >= self._least_lag[topic] + _OUTPUTS[topic] and monotonic() - came < _PATIENCE
            for topic, (stamp, came) in self._latest.items()
        )

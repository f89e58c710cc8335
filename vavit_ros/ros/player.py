"""Publishes messages at their own pace: for the demo, and for bags where `ros2 bag play` is absent."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from time import monotonic, sleep
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile

from vavit_ros.ros.graph import latched

Due = tuple[float, str, Any]
"""Seconds from the start, a topic, and a message or its serialised bytes."""

_DEPTH = 256


def wait_until(condition: Callable[[], object], seconds: float, period: float = 0.02) -> bool:
    """Whether a condition, tried once a `period`, came true within so many seconds."""
    end = monotonic() + seconds
    while not (met := condition()) and monotonic() < end:
        sleep(period)
    return bool(met)


class Player:
    """Reliable publishers of these message classes, by topic."""

    def __init__(self, node: Node, classes: Mapping[str, Any]) -> None:
        self._node, self.start = node, 0.0
        self.publishers = {
            topic: node.create_publisher(kind, topic, _qos(topic)) for topic, kind in classes.items()
        }

    def is_heard(self, topics: Iterable[str]) -> bool:
        """Whether each of these has a subscriber."""
        return all(self.publishers[topic].get_subscription_count() for topic in topics)

    def play(self, messages: Iterable[Due], start: float) -> Iterable[Due]:
        """Publish each message when it is due, and then give it. `start` is on the monotonic clock.

        Raise `self.start` meanwhile to put the rest off.
        """
        self.start = start
        for due in messages:
            time, topic, message = due
            sleep(max(self.start + time - monotonic(), 0))
            self.publishers[topic].publish(message)
            yield due

    def finish(self) -> None:
        """Let the subscribers receive what has been published, and see that it has ended."""
        for publisher in self.publishers.values():
            publisher.wait_for_all_acked(Duration(seconds=2))
            self._node.destroy_publisher(publisher)


def _qos(topic: str) -> QoSProfile:
    return latched(_DEPTH) if topic.endswith("tf_static") else QoSProfile(depth=_DEPTH)

"""Where topics lie, which types are installed, and how to publish."""

from __future__ import annotations

import re
from functools import cache
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from vavit_ros.ros import topics

_TRANSPORT = re.compile(r"/(compressed|compressed_video|ffmpeg|foxglove|h26[45])$")


@cache
def message_class(name: str) -> Any:
    """The class of "package/msg/Type", or None where that is not installed."""
    module, _, kind = name.replace("/", ".").rpartition(".")
    try:
        return getattr(import_module(module), kind, None)
    except ImportError:
        return None


def is_remapped(node: Node, topic: str) -> bool:
    """Whether the user has named another topic for this one."""
    return node.resolve_topic_name(topic) != node.resolve_topic_name(topic, only_expand=True)


def locate(node: Node, topic: str) -> str:
    """The full name of one of `topics`. One that describes or extends another follows that, by default."""
    if is_remapped(node, topic) or topic not in topics.DESCRIBES | topics.EXTENDS:
        return node.resolve_topic_name(topic)
    if topic in topics.EXTENDS:
        return node.resolve_topic_name(topics.EXTENDS[topic]) + topic.removeprefix(topics.EXTENDS[topic])
    described, name = topics.DESCRIBES[topic]
    return f"{_TRANSPORT.sub('', node.resolve_topic_name(described)).rpartition('/')[0]}/{name}"


def latched(depth: int = 1) -> QoSProfile:
    """Reliable, and the last messages are kept for whoever subscribes later."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def advertise(node: Node, topic: str, qos: QoSProfile | int) -> Any:
    """A publisher of one of `topics.OUTPUTS`."""
    return node.create_publisher(message_class(topics.OUTPUTS[topic]), locate(node, topic), qos)

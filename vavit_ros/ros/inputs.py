"""A subscription that fits itself to its publishers, and says why nothing comes."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from importlib import import_module
from time import monotonic
from typing import Any

from rclpy.node import Node, SubscriptionEventCallbacks  # its own module differs on Humble
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from vavit_ros.core.errors import InputError
from vavit_ros.ros import topics
from vavit_ros.ros.diagnostics import Diagnostics

try:
    import message_filters
except ImportError:
    message_filters = None

_SILENT_AFTER = 4.0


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
    """The full name of one of `topics`. One that describes another lies beside that, by default."""
    if topic not in topics.DESCRIBES or is_remapped(node, topic):
        return node.resolve_topic_name(topic)
    described = node.resolve_topic_name(topics.DESCRIBES[topic]).removesuffix("/compressed")
    return f"{described.rpartition('/')[0]}/{topic}"


class Input:
    """One of `topics`, of any of its types. An `InputError` from `callback` drops a message, and warns.

    It is reliable unless a publisher is best effort: a best-effort subscription would match both kinds, but
    loses large images. `expected` inputs are warned about while they are silent.
    """

    def __init__(
        self,
        node: Node,
        diagnostics: Diagnostics,
        topic: str,
        callback: Callable[[Any], None],
        depth: int,
        expected: bool = True,
    ) -> None:
        self._node, self._diagnostics, self._callback = node, diagnostics, callback
        self._types, self._depth, self._expected = topics.TYPES[topic], depth, expected
        self.name = locate(node, topic)
        self.has_had_publisher = False
        self._subscription: Any = None
        self._terms: tuple[str, ReliabilityPolicy, DurabilityPolicy] | None = None
        self._last_message = monotonic()
        self.update()

    def update(self) -> None:
        """Follow the publishers that are there now."""
        publishers = self._node.get_publishers_info_by_topic(self.name)
        offered = [each.topic_type for each in publishers]
        usable = [kind for kind in self._types if message_class(kind)]
        if kind := next((kind for kind in usable if kind in offered), None):
            if not self.has_had_publisher:
                self.has_had_publisher, self._last_message = True, monotonic()
            self._subscribe(kind, [each.qos_profile for each in publishers if each.topic_type == kind])
        elif usable and self._subscription is None:
            self._subscribe(usable[0], [])
        if (self._expected or (offered and not kind)) and monotonic() - self._last_message > _SILENT_AFTER:
            cause = self._cause_of_silence(offered, usable)
            self._diagnostics.fault(f"{self.name} is silent: {cause}")

    def close(self) -> None:
        """Stop receiving."""
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)

    def _subscribe(self, kind: str, offers: list[QoSProfile]) -> None:
        lossy = any(offer.reliability == ReliabilityPolicy.BEST_EFFORT for offer in offers)
        latched = offers and all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers)
        reliability = ReliabilityPolicy.BEST_EFFORT if lossy else ReliabilityPolicy.RELIABLE
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        if self._terms == (kind, reliability, durability):
            return
        self.close()
        self._terms = kind, reliability, durability
        qos = QoSProfile(depth=self._depth, reliability=reliability, durability=durability)
        # rclpy's own callbacks would warn of a QoS mismatch that the next update cures.
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        options: dict[str, Any] = {"qos_profile": qos, "event_callbacks": quiet}
        if message_filters:
            source = message_filters.Subscriber(self._node, message_class(kind), self.name, **options)
            source.registerCallback(self._receive)
            self._subscription = source.sub
        else:
            self._subscription = self._node.create_subscription(
                message_class(kind), self.name, self._receive, **options
            )

    def _receive(self, message: Any) -> None:
        self._last_message = monotonic()
        try:
            self._callback(message)
        except InputError as error:
            self.refuse(error)

    def refuse(self, error: InputError) -> None:
        """Report a message that cannot be used."""
        self._diagnostics.fault(f"{self.name}: {error}", f"refused {self.name}")

    def _cause_of_silence(self, offered: list[str], usable: list[str]) -> str:
        if any(kind in usable for kind in offered):
            return "its publisher sends nothing, or the network loses it; check that device and its driver"
        if offered and offered[0] not in self._types:
            return f"it carries {offered[0]}, not {' or '.join(self._types)}; choose another topic"
        if offered or not usable:
            return f"{(offered or self._types)[0]} is not installed; install its package and source it"
        others = sorted(
            name
            for name, kinds in self._node.get_topic_names_and_types()
            if set(kinds) & set(self._types) and self._node.count_publishers(name)
        )
        hint = f"name another topic, such as {' or '.join(others[:3])}" if others else "check ROS_DOMAIN_ID"
        return f"nobody publishes it; start its node, or {hint}"

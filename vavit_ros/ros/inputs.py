"""A subscription that fits itself to its publishers, and says why nothing comes."""

from __future__ import annotations

from time import monotonic
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.node import Node, SubscriptionEventCallbacks  # its own module differs on Humble
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from vavit_ros.core.errors import InputError
from vavit_ros.files.messages import NANOSECONDS, stamp_of
from vavit_ros.files.stamps import Stamps
from vavit_ros.ros import topics
from vavit_ros.ros.diagnostics import Diagnostics
from vavit_ros.ros.filters import SimpleFilter
from vavit_ros.ros.graph import locate, message_class

SILENT_AFTER = 4.0  # seconds
_MOST_SUGGESTED = 3
_RAW_IMAGES = 5  # that may wait; they are large


class Input(SimpleFilter):
    """One of `topics`, of any of its types. An `InputError` from a callback drops a message, and warns.

    It is reliable unless a publisher is best effort: a best-effort subscription would match both kinds, but
    loses large images. `expected` inputs are warned about while they are silent.
    """

    def __init__(self, node: Node, diagnostics: Diagnostics, topic: str, depth: int, expected: bool) -> None:
        super().__init__()
        self._node, self._diagnostics = node, diagnostics
        self._types, self._depth = topics.TYPES[topic], depth
        self.name, self.expected = locate(node, topic), expected
        self.wanted = True  # `update` unsubscribes while it is not
        self.has_had_publisher = self.is_heard = False
        self.last_message = monotonic()
        self._origin, self._has_had_origin = locate(node, topics.MADE_FROM.get(topic, topic)), False
        self._stamps = Stamps(lambda text: diagnostics.fault(f"{self.name}: {text}"))
        self.subscription: Any = None
        self._terms: tuple[str, ReliabilityPolicy, DurabilityPolicy] | None = None

    def update(self) -> None:
        """Follow the publishers that are there now."""
        if self.wanted:
            offered, usable = self._follow()
        else:
            self._close()
            offered = usable = [*self._types]  # only a twin is still expected, and that has a publisher
        self._has_had_origin = self._has_had_origin or (self.expected and self._has_origin())
        is_misfit = offered and not set(offered) & set(usable)
        if not (self.expected or is_misfit) or monotonic() - self.last_message < SILENT_AFTER:
            return
        if self.is_heard and self._has_had_origin and not self._has_origin():
            self._diagnostics.fault(
                f"{self._origin} has ended: the bag is over, or its publisher has stopped"
            )
        else:
            self._diagnostics.fault(f"{self.name} is silent: {self._cause_of_silence(offered, usable)}")

    def take_waiting(self) -> list[tuple[int, Input, Any]]:
        """The messages that have come meanwhile, each after the time at which it was sent, and this input."""
        taken: list[tuple[int, Input, Any]] = []
        if (subscription := self.subscription) is not None:
            with (handle := subscription.handle):  # as rclpy's own `wait_for_message` does
                while len(taken) < self._depth and (one := handle.take_message(subscription.msg_type, False)):
                    taken.append((one[1]["source_timestamp"], self, one[0]))
        return taken

    def deliver(self, message: Any) -> None:
        """Hand a message to the callbacks."""
        self.last_message, self.is_heard = monotonic(), True
        try:
            self.signalMessage(message)
        except InputError as error:
            self.refuse(error)

    def refuse(self, error: InputError) -> None:
        """Report a message that cannot be used."""
        self._diagnostics.fault(f"{self.name}: {error}", f"refused {self.name}")

    def stamp_of(self, message: Any, period: float | None = None, mend: bool = True) -> Time:
        """A message's stamp, or the time of its arrival if it has none.

        Stamps that do not follow time are mended. `period`: the seconds between messages, if they are known.
        """
        stamp, arrival = stamp_of(message), self._node.get_clock().now().nanoseconds
        if stamp <= 0:
            self._diagnostics.fault(f"{self.name} has no stamps, so the time of arrival is used")
            stamp = arrival
        elif mend:
            stamp = max(self._stamps.mend(stamp, arrival, period), 0)
        return Time(sec=stamp // NANOSECONDS, nanosec=stamp % NANOSECONDS)

    def _has_origin(self) -> bool:
        return self._node.count_publishers(self._origin) > 0

    def _follow(self) -> tuple[list[str], list[str]]:
        """Subscribe. Gives the types that are published, and those that could be taken."""
        publishers = self._node.get_publishers_info_by_topic(self.name)
        offered = [each.topic_type for each in publishers]
        if kind := next((kind for kind in self._types if kind in offered and message_class(kind)), None):
            if not self.has_had_publisher:
                self.has_had_publisher, self.last_message = True, monotonic()
            self._subscribe(kind, [each.qos_profile for each in publishers if each.topic_type == kind])
        elif (kind := next(filter(message_class, self._types), None)) and self.subscription is None:
            self._subscribe(kind, [])
        return offered, [kind] if kind else []

    def _close(self) -> None:
        if self.subscription is not None:
            self._node.destroy_subscription(self.subscription)
        self.subscription = self._terms = None

    def _subscribe(self, kind: str, offers: list[QoSProfile]) -> None:
        lossy = any(offer.reliability == ReliabilityPolicy.BEST_EFFORT for offer in offers)
        latched = offers and all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers)
        reliability = ReliabilityPolicy.BEST_EFFORT if lossy else ReliabilityPolicy.RELIABLE
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        if self._terms == (kind, reliability, durability):
            return
        self._close()
        self._terms = kind, reliability, durability
        depth = _RAW_IMAGES if kind == "sensor_msgs/msg/Image" else self._depth
        qos = QoSProfile(depth=depth, reliability=reliability, durability=durability)
        # rclpy's own callbacks would warn of a QoS mismatch that the next update cures.
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        self.subscription = self._node.create_subscription(
            message_class(kind), self.name, self.deliver, qos, event_callbacks=quiet
        )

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
            if set(kinds) & set(self._types) and self._node.count_publishers(name) and not _is_output(name)
        )[:_MOST_SUGGESTED]
        hint = f"name another topic, such as {' or '.join(others)}" if others else "check ROS_DOMAIN_ID"
        return f"nobody publishes it; start its node, or {hint}"


def _is_output(name: str) -> bool:
    return name.endswith(topics.DRAWING) or name.startswith(f"{topics.HUMANS}/")

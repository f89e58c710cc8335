"""What a node counts, and what it finds wrong: in its log, and on /diagnostics."""

from __future__ import annotations

import logging
from collections import Counter
from time import monotonic

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

_PERIOD = 1.0
_SHOWN_FOR = 5.0
_MOST_FAULTS = 64


class Diagnostics(logging.Handler):
    """A node's status. As a handler, it takes the warnings of the ROS-free code as faults.

    counters: the names of what is counted. Each is published as a total and as a rate.
    """

    def __init__(self, node: Node, counters: tuple[str, ...]) -> None:
        super().__init__()
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._totals = Counter(dict.fromkeys(counters, 0))
        self._earlier, self._since = self._totals.copy(), monotonic()
        self._delays: dict[str, float] = {}
        self._faults: dict[str, tuple[str, float]] = {}

    def count(self, name: str, amount: int = 1) -> None:
        """Add to a counter."""
        self._totals[name] += amount

    def note_delay(self, name: str, seconds: float) -> None:
        """The longest delay of each period is published."""
        self._delays[name] = max(seconds, self._delays.get(name, seconds))

    def fault(self, text: str, kind: str = "") -> None:
        """Report what is wrong. It is logged once, and shown for as long as its kind keeps being reported."""
        kind = kind or text
        if kind not in self._faults:
            if len(self._faults) >= _MOST_FAULTS:
                return
            self._node.get_logger().warning(text)
        self._faults[kind] = text, monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.fault(record.getMessage(), getattr(record, "kind", ""))
        else:
            self._node.get_logger().info(record.getMessage())

    def update(self) -> None:
        """Once a period: forget faults that have passed, and publish if anybody listens."""
        now = monotonic()
        if now - self._since < 0.9 * _PERIOD:
            return
        for kind, (_, reported) in list(self._faults.items()):
            if now - reported > _SHOWN_FOR:
                del self._faults[kind]
        if self._publisher.get_subscription_count():
            message = DiagnosticArray(status=[self._status(now - self._since)])
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(message)
        self._earlier, self._since, self._delays = self._totals.copy(), now, {}

    def _status(self, period: float) -> DiagnosticStatus:
        values = {f"{name} (s)": f"{delay:.3f}" for name, delay in list(self._delays.items())}
        for name, total in self._totals.items():
            values[name] = str(total)
            values[f"{name} (Hz)"] = f"{(total - self._earlier[name]) / period:.1f}"
        faults = [text for text, _ in list(self._faults.values())]
        return DiagnosticStatus(
            level=DiagnosticStatus.WARN if faults else DiagnosticStatus.OK,
            name=self._node.get_fully_qualified_name().lstrip("/"),
            message=". ".join(faults) or "OK",
            hardware_id="vavit_ros",
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )

"""One stream on two topics: the released message, and a fuller one that holds it."""

from __future__ import annotations

from time import monotonic
from typing import Any

from vavit_ros.files.messages import stamp_of
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.conversions import plain_part
from vavit_ros.ros.filters import SimpleFilter
from vavit_ros.ros.graph import advertise

_DEPTH = 256
_PREFERRED_FOR = 1.0  # seconds


class TwinPublisher:
    """Publishes a fuller message, and the plain one inside it, each only while it has a subscriber."""

    def __init__(self, node: SensorNode, fuller: str) -> None:
        self._fuller = advertise(node, fuller, _DEPTH)
        self._plain = advertise(node, topics.EXTENDS[fuller], _DEPTH)

    def publish(self, message: Any) -> None:
        """Publish one frame or block."""
        for publisher, form in ((self._fuller, message), (self._plain, plain_part(message))):
            if publisher.get_subscription_count():
                publisher.publish(form)


class TwinInput(SimpleFilter):
    """Gives each frame or block once: in the fuller form for as long as that comes, else in the plain one."""

    def __init__(self, node: SensorNode, fuller: str, expected: bool) -> None:
        super().__init__()
        self._node = node
        self._fuller = node.listen(fuller, self._on_fuller, _DEPTH)
        self._plain = node.listen(topics.EXTENDS[fuller], self._on_plain, _DEPTH, expected)
        self._plain_stamp: int | None = None
        self.stamp_of = self._plain.stamp_of
        node.on_tick(self._update)

    def _update(self) -> None:
        """The plain topic is left alone while all its publishers give the fuller one too."""
        fuller, plain = (self._node.count_publishers(each.name) for each in (self._fuller, self._plain))
        self._plain.wanted = not 0 < plain <= fuller
        if self._fuller.is_heard:
            self._plain.last_message = max(self._plain.last_message, self._fuller.last_message)
            self._plain.is_heard = True

    def _on_fuller(self, message: Any) -> None:
        if stamp_of(plain_part(message)) != self._plain_stamp:
            self.signalMessage(message)
        self._plain_stamp = None

    def _on_plain(self, message: Any) -> None:
        if not self._fuller.is_heard or monotonic() - self._fuller.last_message > _PREFERRED_FOR:
            self._plain_stamp = stamp_of(message)
            self.signalMessage(message)

"""A topic of sound, whatever it carries, as samples."""

from __future__ import annotations

from time import monotonic
from typing import Any

from vavit_ros.files.audio_messages import AudioDecoder, needs_info
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.filters import SimpleFilter

_DEPTH = 1024  # ros-drivers' capture node sends a hundred chunks a second
_INFO_PERIOD = 6.0  # seconds; before 0.4.0 that node sends its AudioInfo only every 5 s


class Sounds(SimpleFilter):
    """Gives each message with its (n, channels) samples and their rate. `info`: its AudioInfo's topic."""

    def __init__(self, node: SensorNode, info: str, expected: bool) -> None:
        super().__init__()
        self._node, self._argument = node, f"{info}_topic:="
        self._decoder = AudioDecoder(lambda how: node.diagnostics.fault(f"{self.source.name}: {how}"))
        self._info: Any = None
        self._waiting_since: float | None = None
        self._infos = node.listen(info, self._on_info, 1)
        self.source = node.listen(topics.DESCRIBES[info][0], self._on_message, _DEPTH, expected)

    @property
    def delay(self) -> float:
        """Seconds by which the codec's samples are older than their message's stamp."""
        return self._decoder.delay

    def _on_info(self, info: Any) -> None:
        if hasattr(info, "coding_format"):
            self._info = info

    def _on_message(self, message: Any) -> None:
        if self._info is not None or not needs_info(message):
            samples, rate = self._decoder.decode(message, self._info)
            if len(samples):
                self.signalMessage(message, samples, rate)
            return
        self._waiting_since = self._waiting_since or monotonic()
        if monotonic() - self._waiting_since > _INFO_PERIOD:
            self._node.diagnostics.fault(
                f"{self.source.name} cannot be read without {self._infos.name}, which is silent; "
                f"name it with {self._argument}"
            )

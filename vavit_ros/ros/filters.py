"""The base of the filters that the inputs pass through: message_filters', where that is installed.

Only `SimpleFilter` is used, which is the same in every release. The arguments of `Subscriber` are not.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

__all__ = ["SimpleFilter"]


class _SimpleFilter:
    def __init__(self) -> None:
        self._receivers: list[tuple[Callable[..., object], tuple[Any, ...]]] = []

    def registerCallback(self, callback: Callable[..., object], *extra: Any) -> int:
        self._receivers.append((callback, extra))
        return len(self._receivers) - 1

    def signalMessage(self, *output: Any) -> None:
        for callback, extra in self._receivers:
            callback(*output, *extra)


SimpleFilter = _SimpleFilter
if not TYPE_CHECKING:
    with suppress(ImportError):
        from message_filters import SimpleFilter

"""Warnings about a stream, which would else repeat with every message."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

_MOST_KINDS = 64


class Once:
    """Logs each kind of warning a single time."""

    def __init__(self, logger: str) -> None:
        self._log = logging.getLogger(logger)
        self._said: set[str] = set()

    def warn(self, message: str, kind: str = "") -> None:
        """Log `message`, unless one of its `kind` was logged. With no kind, the message is its own."""
        if (kind or message) not in self._said and len(self._said) < _MOST_KINDS:
            self._said.add(kind or message)
            self._log.warning("%s", message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gives a list that fills with this package's warnings, each once."""
    collector, logger = _Collector(logging.WARNING), logging.getLogger("vavit_ros")
    logger.addHandler(collector)
    try:
        yield collector.messages
    finally:
        logger.removeHandler(collector)


class _Collector(logging.Handler):
    def __init__(self, level: int) -> None:
        super().__init__(level)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() not in self.messages and len(self.messages) < _MOST_KINDS:
            self.messages.append(record.getMessage())

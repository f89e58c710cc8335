"""Warnings about a stream, which would else repeat with every message."""

import logging

_MOST_KINDS = 32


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

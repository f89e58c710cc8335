"""Media files through FFmpeg."""

from typing import Any, BinaryIO

import av

# Older versions fail on a title that is not UTF-8, unless told not to. Newer ones have no such argument.
_LENIENT: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}


def open_container(file: BinaryIO) -> Any:
    """For reading. It takes an open file, since FFmpeg would take a name with a colon for an address."""
    return av.open(file, "r", **_LENIENT)

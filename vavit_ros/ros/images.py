"""Image messages as arrays: through cv_bridge where that works, and without it otherwise."""

from __future__ import annotations

import contextlib
import io
from collections.abc import Callable
from typing import Any

import cv2

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.images import ENCODINGS, check_size, decode_image

_BRIDGED = ("bgr8", "rgb8", "bgra8", "rgba8", "mono8")


def _working_bridge() -> Any:
    # Built for another NumPy, cv_bridge fails in many ways: ImportError, AttributeError, SystemError.
    # NumPy then also prints a traceback of its own.
    with contextlib.suppress(Exception), contextlib.redirect_stderr(io.StringIO()):
        from cv_bridge import CvBridge

        bridge = CvBridge()
        bridge.encoding_to_dtype_with_channels("bgr8")
        return bridge
    return None


_bridge = _working_bridge()


def image_from_message(message: Any, warn: Callable[[str], None]) -> Array:
    """An Image or CompressedImage as (height, width, 3) uint8 BGR."""
    if _bridge is None or getattr(message, "encoding", "") not in _BRIDGED or message.is_bigendian:
        return decode_image(message, warn)
    check_size(message.width, message.height)
    channels, conversion, _ = ENCODINGS[message.encoding]
    if len(message.data) != message.height * message.step or message.step != message.width * channels:
        return decode_image(message, warn)  # older bridges shear padded rows
    # The bridge's own colour conversion is compiled against one NumPy, and crashes under another.
    pixels = _bridge.imgmsg_to_cv2(message, "passthrough")
    return pixels if conversion is None else cv2.cvtColor(pixels, conversion)

"""ROS image messages as BGR arrays, without ROS."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_IMAGE_SIDE

# Channels, and OpenCV's conversion to BGR. ROS names a Bayer pattern by its first 2 x 2 pixels,
# OpenCV by the second and third of its second row.
COLOURS = {
    "bgr": (3, None),
    "rgb": (3, cv2.COLOR_RGB2BGR),
    "bgra": (4, cv2.COLOR_BGRA2BGR),
    "rgba": (4, cv2.COLOR_RGBA2BGR),
    "mono": (1, cv2.COLOR_GRAY2BGR),
    "bayer_rggb": (1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr": (1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg": (1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg": (1, cv2.COLOR_BayerGB2BGR),
}
UYVY, YUYV = (2, cv2.COLOR_YUV2BGR_UYVY, 1), (2, cv2.COLOR_YUV2BGR_YUY2, 1)
ENCODINGS: dict[str, tuple[int, int | None, int]] = {
    **{f"{name}{8 * size}": (*layout, size) for name, layout in COLOURS.items() for size in (1, 2)},
    **{
        f"{8 * size}uc{COLOURS[name][0]}": (*COLOURS[name], size)
        for name in ("mono", "bgr", "bgra")
        for size in (1, 2)
        if (name, size) != ("mono", 2)
    },
    **dict.fromkeys(("yuv422", "uyvy", "yuv422_uyvy"), UYVY),
    **dict.fromkeys(("yuv422_yuy2", "yuyv", "yuy2", "yuv422_yuyv"), YUYV),
    "nv12": (1, cv2.COLOR_YUV2BGR_NV12, 1),
    "nv21": (1, cv2.COLOR_YUV2BGR_NV21, 1),
}
"""Channels, conversion and bytes in a sample, by lower-case name."""
_DEPTH = ("16uc1", "32fc1", "64fc1", "compresseddepth")
_SAMPLED_ROWS = 8
_ALTERNATION = 1.5  # how much more a pixel's U differs from the V beside it than from the next U
_GREY, _NOISE = 128, 1.0  # levels of U and V


def decode_image(message: Any, warn: Callable[[str], object] = lambda _: None) -> Array:
    """A sensor_msgs Image or CompressedImage as (height, width, 3) uint8 BGR. It may share its memory."""
    if is_depth(message):
        raise InputError(f"{label_of(message)} is depth: use the colour topic, or label a grey image mono16")
    data = np.frombuffer(message.data, np.uint8)
    if hasattr(message, "encoding"):
        return _decode_raw(message, data, warn)
    return _decode_compressed(message.format, data)


def label_of(message: Any) -> str:
    """What an image, raw or compressed, says that it holds."""
    return message.encoding if hasattr(message, "encoding") else message.format


def is_depth(message: Any) -> bool:
    """True for the encodings of REP 118, raw or compressed."""
    return any(name in label_of(message).lower() for name in _DEPTH)


def check_size(width: int, height: int) -> None:
    """Refuse an image that is empty, or past the limit."""
    if not (0 < width <= MAX_IMAGE_SIDE and 0 < height <= MAX_IMAGE_SIDE):
        raise InputError(f"an image is {width} x {height}: each side must be 1 to {MAX_IMAGE_SIDE} pixels")


def _decode_raw(message: Any, data: Array, warn: Callable[[str], object]) -> Array:
    encoding, width, height = message.encoding.strip().lower(), message.width, message.height
    if encoding not in ENCODINGS:
        raise InputError(
            f"image encoding {message.encoding!r} is not known: publish rgb8, bgr8, mono8, Bayer or YUV 4:2:2"
        )
    check_size(width, height)
    channels, conversion, size = ENCODINGS[encoding]
    rows = height * 3 // 2 if encoding.startswith("nv") else height
    used = width * channels * size
    step = message.step or used
    if step < used or len(data) < step * (rows - 1) + used:
        raise InputError(
            f"{len(data)} bytes in rows of {step} are too few for a {width} x {height} {encoding} image: "
            "check the camera driver's pixel format"
        )
    sample = "u1" if size == 1 else ">u2" if message.is_bigendian else "<u2"
    pixels = _to_8_bits(np.ndarray((rows, width, channels), sample, data, 0, (step, channels * size, size)))
    if channels == 2 and _brightness_byte(pixels) == int(conversion == YUYV[1]):
        name, conversion = ("UYVY", UYVY[1]) if conversion == YUYV[1] else ("YUYV", YUYV[1])
        warn(f"images labelled {encoding} hold {name}, and are read so: set the driver's pixel format")
    try:
        return pixels if conversion is None else cv2.cvtColor(pixels, conversion)
    except cv2.error as error:
        raise InputError(f"a {encoding} image cannot be {width} x {height}: use even sides") from error


def _brightness_byte(pixels: Array) -> int | None:
    """Which byte of a YUV 4:2:2 pixel is Y, if that is plain. The other alternates as U and V, or is grey."""
    rows = pixels[:: max(len(pixels) // _SAMPLED_ROWS, 1)].astype(np.int16)
    if rows.shape[1] < _SAMPLED_ROWS:
        return None
    near, far = (np.abs(rows[:, gap:] - rows[:, :-gap]).mean(axis=(0, 1)) for gap in (1, 2))
    is_colour = (near > _ALTERNATION * far + _NOISE) | (np.abs(rows - _GREY).mean(axis=(0, 1)) < _NOISE)
    return int(is_colour.argmin()) if is_colour.sum() == 1 else None


def _decode_compressed(label: str, data: Array) -> Array:
    """The bytes tell the format and whether they hold colour; the label is often wrong about both."""
    from PIL import Image

    label = label.lower()
    unreadable = InputError(f"a compressed image ({label!r}) cannot be read: publish whole JPEG, PNG or TIFF")
    try:
        with Image.open(io.BytesIO(data.data), formats=("JPEG", "PNG", "TIFF")) as header:
            size = header.size
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise unreadable from error
    check_size(*size)  # before a small file can unpack into gigabytes
    pixels = cv2.imdecode(data, cv2.IMREAD_UNCHANGED)
    if pixels is None or pixels.dtype not in (np.uint8, np.uint16):
        raise unreadable
    pixels = _to_8_bits(pixels)
    if pixels.ndim == 3:
        return pixels[..., :3] if "compressed rgb" not in label else cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR)
    mosaic = next((name for name in COLOURS if name.startswith("bayer") and name in label), "mono")
    return cv2.cvtColor(pixels, COLOURS[mosaic][1] or 0)


def _to_8_bits(pixels: Array) -> Array:
    """Sensors of 10, 12 or 14 bits often fill only the low bits of 16."""
    if pixels.itemsize == 1:
        return pixels
    bits = max(8, int(pixels.max()).bit_length())
    return (pixels >> (bits + bits % 2 - 8)).astype(np.uint8)

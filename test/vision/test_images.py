import io
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from vavit_ros.core.errors import InputError
from vavit_ros.core.vision.detector import PersonDetector
from vavit_ros.core.vision.images import ENCODINGS, decode_image


def raw(encoding, pixels, padding=0, height=None, width=None):
    rows = np.ascontiguousarray(pixels).reshape(len(pixels), -1).view(np.uint8)
    rows = np.pad(rows, ((0, 0), (0, padding)), constant_values=255)
    return SimpleNamespace(
        encoding=encoding,
        height=height or len(pixels),
        width=width or pixels.shape[1],
        step=rows.shape[1],
        is_bigendian=pixels.dtype.byteorder == ">",
        data=rows.tobytes(),
    )


def compressed(label, pixels, kind):
    file = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(pixels)).save(file, kind, quality=92)
    return SimpleNamespace(format=label, data=file.getvalue())


def grey(bgr):
    return np.round(bgr @ (0.114, 0.587, 0.299)).astype(np.uint8)


def mosaic(bgr, pattern):
    pixels = np.zeros(bgr.shape[:2], np.uint8)
    for (row, column), colour in zip(np.ndindex(2, 2), pattern, strict=True):
        pixels[row::2, column::2] = bgr[row::2, column::2, "bgr".index(colour)]
    return pixels


def yuv(bgr):
    """BT.601, with luma from 16 to 235."""
    matrix = [[24.966, 128.553, 65.481], [112, -74.203, -37.797], [-18.214, -93.786, 112]]
    return np.round(bgr @ np.transpose(matrix) / 255 + (16, 128, 128)).astype(np.uint8).transpose(2, 0, 1)


def packed(bgr, order):
    y, u, v = yuv(bgr)
    parts = {"y": y[:, ::2], "Y": y[:, 1::2], "u": u[:, ::2], "v": v[:, ::2]}
    return np.dstack([parts[each] for each in order]).reshape(*y.shape, 2)


def planar(bgr, order):
    planes = dict(zip("yuv", yuv(bgr), strict=True))
    chroma = np.dstack([planes[each][::2, ::2] for each in order])
    return np.vstack([planes["y"], chroma.reshape(len(chroma), -1)])


def with_alpha(pixels):
    return np.dstack([pixels, np.full(pixels.shape[:2], 255, np.uint8)])


COLOURED = {
    "bgr8": lambda bgr: raw("bgr8", bgr),
    "8UC3, padded": lambda bgr: raw("8UC3", bgr, 5),
    "rgb8": lambda bgr: raw("rgb8", bgr[..., ::-1]),
    "bgra8": lambda bgr: raw("bgra8", with_alpha(bgr)),
    "rgba8, padded": lambda bgr: raw("rgba8", with_alpha(bgr[..., ::-1]), 64),
    "rgb16": lambda bgr: raw("rgb16", bgr[..., ::-1].astype("<u2") * 257),
    **{
        f"bayer_{pattern}8": lambda bgr, p=pattern: raw(f"bayer_{p}8", mosaic(bgr, p))
        for pattern in ("rggb", "bggr", "gbrg", "grbg")
    },
    "bayer of 12 bits": lambda bgr: raw("bayer_grbg16", mosaic(bgr, "grbg").astype("<u2") * 16),
    **{name: lambda bgr, n=name: raw(n, packed(bgr, "uyvY"), 2) for name in ("yuv422", "uyvy")},
    **{name: lambda bgr, n=name: raw(n, packed(bgr, "yuYv")) for name in ("yuv422_yuy2", "yuyv", "YUY2")},
    "nv12": lambda bgr: raw("nv12", planar(bgr, "uv"), height=len(bgr)),
    "nv21": lambda bgr: raw("nv21", planar(bgr, "vu"), height=len(bgr)),
    "jpeg": lambda bgr: compressed("rgb8; jpeg compressed bgr8", bgr[..., ::-1], "JPEG"),
    "jpeg under a mono label": lambda bgr: compressed("mono8; jpeg compressed ", bgr[..., ::-1], "JPEG"),
    "png with alpha": lambda bgr: compressed("png", with_alpha(bgr[..., ::-1]), "PNG"),
    "bayer in a png": lambda bgr: compressed("bayer_rggb8; png compressed ", mosaic(bgr, "rggb"), "PNG"),
}
GREY = {
    "mono8": lambda bgr: raw("mono8", grey(bgr), 3),
    "mono16": lambda bgr: raw("mono16", grey(bgr).astype("<u2") * 256),
    "mono16, big-endian": lambda bgr: raw("mono16", (grey(bgr).astype("u2") * 256).astype(">u2"), 1),
    "mono16 of 10 bits": lambda bgr: raw("mono16", grey(bgr).astype("<u2") * 4),
    "png of 16 bits": lambda bgr: compressed("mono16; png compressed ", grey(bgr).astype("u2") * 256, "PNG"),
    "mono jpeg under a yuv label": lambda bgr: compressed("yuv422; jpeg compressed mono8", grey(bgr), "JPEG"),
}


@pytest.fixture(scope="module")
def heads_in():
    detector, clock = PersonDetector(), iter(range(10**6, 0, -10))

    def look(image):
        start = next(clock)  # earlier than the last, so nothing is remembered
        boxes = [detector.detect(image, start + k / 10) for k in range(6)][-1].boxes
        return boxes[np.argsort(boxes[:, 0])]

    return look


@pytest.fixture(scope="module")
def plain_heads(heads_in, portrait):
    return heads_in(portrait)


@pytest.mark.parametrize("name", [*COLOURED, *GREY])
def test_every_encoding_gives_the_same_picture_and_the_same_heads(name, portrait, heads_in, plain_heads):
    image = decode_image((COLOURED | GREY)[name](portrait))
    wanted = portrait if name in COLOURED else np.dstack([grey(portrait)] * 3)
    assert image.dtype == np.uint8
    assert cv2.absdiff(image, wanted).mean() < 2
    assert len(plain_heads) == 2
    assert heads_in(image) == pytest.approx(plain_heads, abs=0.15 * plain_heads[:, 3].max())


def test_bgr8_is_not_copied(portrait):
    message = raw("bgr8", portrait)
    assert np.shares_memory(decode_image(message), np.frombuffer(message.data, np.uint8))


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (raw("32FC1", np.zeros((4, 4), np.float32)), "32FC1"),
        (raw("rgb8", np.zeros((4, 4, 2), np.uint8)), "too few"),
        (raw("mono8", np.zeros((4, 4), np.uint8), height=5), "too few"),
        (raw("mono8", np.zeros((1, 9000), np.uint8)), "9000 x 1"),
        (compressed("png", np.zeros((1, 9000), np.uint8), "PNG"), "9000 x 1"),
        (SimpleNamespace(format="h264", data=b"\0\0\0\1 no picture"), "h264"),
        (SimpleNamespace(format="jpeg", data=b""), "cannot be read"),
    ],
)
def test_refusals_name_the_cause(message, cause):
    with pytest.raises(InputError, match=cause):
        decode_image(message)


@settings(derandomize=True, deadline=None, max_examples=400)
@given(st.sampled_from(sorted(ENCODINGS)), *[st.integers(0, 7)] * 2, st.integers(0, 60), st.integers(0, 400))
def test_any_layout_gives_an_image_or_a_refusal(encoding, width, height, step, length):
    data = (bytes(range(256)) * 2)[:length]
    message = SimpleNamespace(
        encoding=encoding, width=width, height=height, step=step, is_bigendian=0, data=data
    )
    try:
        assert decode_image(message).shape == (height, width, 3)
    except InputError as error:
        assert "\n" not in str(error)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.sampled_from(["JPEG", "PNG"]), st.integers(0, 700), st.binary(max_size=4), st.booleans())
def test_a_damaged_file_gives_an_image_or_a_refusal(kind, place, noise, is_cut):
    message = compressed(kind, np.arange(192, dtype=np.uint8).reshape(8, 8, 3), kind)
    place %= len(message.data)
    message.data = message.data[:place] + noise + (b"" if is_cut else message.data[place + len(noise) :])
    try:
        assert decode_image(message).shape[2] == 3
    except InputError as error:
        assert "\n" not in str(error)

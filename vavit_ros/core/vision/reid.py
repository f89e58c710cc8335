"""What a person looks like to a re-identification network that the user brings."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_DESCRIPTOR_LENGTH
from vavit_ros.core.models import onnx_session
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.windows import Window

NORMALISATIONS = {
    "imagenet": ((123.675, 116.28, 103.53), (58.395, 57.12, 57.375)),
    "unit": ((0, 0, 0), (255, 255, 255)),
    "raw": ((0, 0, 0), (1, 1, 1)),
}
"""The mean and deviation of red, green and blue."""
USUAL_SIZE = (128, 256)
"""Width and height, for a model that takes any."""
LEAST_SEEN = 0.3


class ReidNetwork:
    """An ONNX model from one RGB crop, channels first or last, to a vector."""

    def __init__(self, path: str, normalisation: str) -> None:
        self._mean, self._deviation = np.array(NORMALISATIONS[normalisation], np.float32)
        try:
            self._session = onnx_session(Path(path).expanduser())
            self._read_input()
            self._length = self._embed(np.zeros((*self._size[::-1], 3), np.uint8)).size
        except Exception as error:  # onnxruntime's errors share no other base
            cause = str(error).strip().partition("\n")[0]
            raise InputError(
                f"reid_model {path} does not run ({cause}): give an ONNX file that takes one RGB image"
            ) from error
        if not 1 < self._length <= MAX_DESCRIPTOR_LENGTH:
            raise InputError(
                f"reid_model {path} gives {self._length} values: its first output must be a descriptor "
                f"of 2 to {MAX_DESCRIPTOR_LENGTH}"
            )

    def __call__(self, image: Array, heads: list[Head]) -> Array:
        """(M, D) rows of length 1, or zeros for a body that is mostly outside the BGR image."""
        rows = np.zeros((len(heads), self._length), np.float32)
        for row, head in zip(rows, heads, strict=True):
            body = head.box("body")
            seen = _inside(body, image.shape)
            if seen.width * seen.height > LEAST_SEEN * body.width * body.height:
                vector = self._embed(seen.cut(image, self._size))
                length = np.linalg.norm(vector)
                row[:] = vector / length if 0 < length < np.inf else 0
        return rows

    def _read_input(self) -> None:
        (image,) = self._session.get_inputs()
        batch, *sides = (side if isinstance(side, int) and side > 0 else None for side in image.shape)
        self._channels_last = sides[2] == 3
        height, width = sides[:2] if self._channels_last else sides[1:]
        self._size = (width or USUAL_SIZE[0], height or USUAL_SIZE[1])
        self._name, self._batch = image.name, batch or 1
        self._type = np.float16 if "float16" in image.type else np.float32

    def _embed(self, crop: Array) -> Array:
        pixels = ((crop[..., ::-1] - self._mean) / self._deviation).astype(self._type)
        one = pixels if self._channels_last else pixels.transpose(2, 0, 1)
        output = self._session.run(None, {self._name: np.repeat(one[None], self._batch, axis=0)})[0]
        return output.reshape(self._batch, -1)[0].astype(np.float32)


def _inside(window: Window, shape: tuple[int, ...]) -> Window:
    left, top = max(window.left, 0), max(window.top, 0)
    right, bottom = min(window.left + window.width, shape[1]), min(window.top + window.height, shape[0])
    return Window(left, top, right - left, bottom - top)

"""MediaPipe's networks on LiteRT; its detectors at an input size of our choice."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.windows import Size, Window

with warnings.catch_warnings():  # it warns of Python 3.10's age, which ROS Humble's users cannot help
    warnings.simplefilter("ignore", FutureWarning)
    from ai_edge_litert import schema_py_generated as schema
    from ai_edge_litert.interpreter import Interpreter


class Runner:
    """A model that takes one RGB image, on the calling thread."""

    def __init__(self, content: bytes) -> None:
        self._interpreter = Interpreter(model_content=content, num_threads=1)
        with _without_standard_error():  # LiteRT announces its delegate there, and cannot be told not to
            self._interpreter.allocate_tensors()
        self._input = self._interpreter.tensor(self._interpreter.get_input_details()[0]["index"])
        self._outputs = [output["index"] for output in self._interpreter.get_output_details()]

    def run(self, pixels: Array, darkest: float) -> list[Array]:
        """Its outputs for BGR uint8 pixels, which it takes as values from `darkest` to 1."""
        values = self._input()[0]
        np.multiply(cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB), np.float32((1 - darkest) / 255), out=values)
        values += darkest
        del values  # LiteRT does not run while a view of its memory lives
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(index)[0] for index in self._outputs]


class Network:
    """A single-shot detector at one input size.

    size: multiples of 32. The time of a run is in proportion to the area.
    layers: the stride, and the anchors in a cell, of each of the model's output layers.
    """

    def __init__(self, path: Path, size: Size, layers: tuple[tuple[int, int], ...]) -> None:
        self._size = size
        self._runner = Runner(_with_input_size(path, size))
        self._anchors = np.vstack([_anchors(size, stride, count) for stride, count in layers])

    def run(self, image: Array, window: Window, least_score: float) -> tuple[Array, Array, Array]:
        """What each anchor finds in a window of a BGR image, in the image's pixels.

        Returns scores (N,), the heights of the boxes (N,), and (N, 1 + K, 2) their centres and key points.
        """
        window = window.snapped()
        offsets, logits = self._runner.run(window.cut(image, self._size), darkest=-1.0)
        found = np.flatnonzero(logits[:, 0] > np.log(least_score / (1 - least_score)))
        pairs = offsets.reshape(len(offsets), -1, 2)[found].astype(float)
        scale = window.width / self._size[0]
        corner = np.array([window.left, window.top])
        points = corner + (np.delete(pairs, 1, axis=1) + self._anchors[found, None]) * scale
        return 1 / (1 + np.exp(-logits[found, 0].astype(float))), pairs[:, 1, 1] * scale, points


@contextmanager
def _without_standard_error() -> Iterator[None]:
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def _anchors(size: Size, stride: int, count: int) -> Array:
    """(A, 2) the centre of each anchor of a layer, row by row."""
    y, x = np.mgrid[: size[1] // stride, : size[0] // stride]
    return np.repeat((np.column_stack([x.ravel(), y.ravel()]) + 0.5) * stride, count, axis=0)


def _with_input_size(path: Path, size: Size) -> bytes:
    """The model for another input size.

    It is convolutional throughout, so only the input and the upsampling layers name a size.
    The schema's arrays are views, which change `content` in place.
    """
    content = bytearray(path.read_bytes())
    model = schema.Model.GetRootAs(content, 0)
    graph = model.Subgraphs(0)
    sides = graph.Tensors(graph.Inputs(0)).ShapeAsNumpy()[1:3]
    codes = [model.OperatorCodes(k).DeprecatedBuiltinCode() for k in range(model.OperatorCodesLength())]
    for operator in map(graph.Operators, range(graph.OperatorsLength())):
        if codes[operator.OpcodeIndex()] == schema.BuiltinOperator.RESIZE_BILINEAR:
            target = model.Buffers(graph.Tensors(operator.Inputs(1)).Buffer()).DataAsNumpy().view("<i4")
            target[:] = target * size[::-1] // sides
    sides[:] = size[::-1]
    return bytes(content)

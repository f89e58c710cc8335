"""Resemblyzer's speaker encoder, from its PyTorch checkpoint to an ONNX graph with 8-bit weights.

Neither torch nor onnx is needed: each would be larger than the models together.
"""

from __future__ import annotations

import io
import pickle
from collections import OrderedDict
from collections.abc import Iterator
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array

_LAYERS, _UNITS, MEL_BANDS = 3, 256, 40
_GATES = [0, 3, 1, 2]  # ONNX's input, output, forget and cell gates, in PyTorch's order
_LARGEST_WEIGHT = 63  # 7 bits, as AVX2 adds two products of bytes in 16 bits
_ONNX_TYPES = {"float32": 1, "int8": 3, "int64": 7}
_IR_VERSION, _OPERATOR_SETS = 8, {"": 13, "com.microsoft": 1}
_INTEGER_ATTRIBUTE = 2


def to_onnx(checkpoint: bytes) -> bytes:
    """A graph from (T, 1, 40) mel power to a (1, 1, 256) embedding. Its bytes are the same everywhere."""
    weights = read_checkpoint(checkpoint)
    constants = {
        "dense": weights["linear.weight"].T,
        "bias": weights["linear.bias"],
        "axis": np.ones(1, "i8"),
    }
    nodes = []
    size = 5, _message((1, "hidden_size"), (3, _UNITS), (20, _INTEGER_ATTRIBUTE))
    for n in range(_LAYERS):
        w, r, w_bias, r_bias = (
            weights[f"lstm.{name}_l{n}"].reshape(4, _UNITS, -1)[_GATES].reshape(4 * _UNITS, -1)
            for name in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
        )
        constants[f"b{n}"] = np.vstack([w_bias, r_bias]).T
        inputs, outputs = f"x{n},w{n},r{n},b{n}", f"y{n},h{n}"
        if n == 0:  # mel power spans too many decades for a byte
            constants |= {"w0": w[None], "r0": r[None]}
            nodes.append(_node("LSTM", inputs, outputs, size))
        else:
            constants |= _quantised(f"w{n}", w.T) | _quantised(f"r{n}", r.T)
            inputs += f",,,,,w{n}scale,w{n}zero,r{n}scale,r{n}zero"
            nodes.append(_node("DynamicQuantizeLSTM", inputs, outputs, size, (7, "com.microsoft")))
        nodes.append(_node("Squeeze", f"y{n},axis", f"x{n + 1}"))
    nodes[-1:] = [
        _node("MatMul", f"h{_LAYERS - 1},dense", "product"),
        _node("Add", "product,bias", "sum"),
        _node("Relu", "sum", "embedding"),
    ]
    graph = _message(
        *((1, node) for node in nodes),
        (2, "resemblyzer"),
        *((5, _tensor(name, values)) for name, values in constants.items()),
        (11, _float_port("x0")),
        (12, _float_port("embedding")),
    )
    operator_sets = ((8, _message((1, domain), (2, version))) for domain, version in _OPERATOR_SETS.items())
    return _message((1, _IR_VERSION), (7, graph), *operator_sets)


def read_checkpoint(content: bytes) -> dict[str, Array]:
    """The tensors under `model_state`, from PyTorch's format before 1.6: five pickles, then the storages."""
    file = io.BytesIO(content)
    _magic, _version, _system, checkpoint, keys = (_TensorsOnly(file).load() for _ in range(5))
    storages = {}
    for key in keys:
        count = int.from_bytes(file.read(8), "little")
        storages[key] = np.frombuffer(file.read(4 * count), "<f4")
    return {
        name: storages[key][offset : offset + np.prod(shape)].reshape(shape)
        for name, (key, offset, shape) in checkpoint["model_state"].items()
    }


class _TensorsOnly(pickle.Unpickler):
    """Runs no code of the file's choosing. A tensor becomes its storage's key, its offset and its shape."""

    def find_class(self, module: str, name: str) -> Any:
        allowed = {
            "collections.OrderedDict": OrderedDict,
            "torch.FloatStorage": "float32",
            "torch._utils._rebuild_tensor_v2": lambda key, offset, shape, *_: (key, offset, shape),
        }
        if f"{module}.{name}" not in allowed:
            raise pickle.UnpicklingError(f"{module}.{name} is no tensor")
        return allowed[f"{module}.{name}"]

    def persistent_load(self, storage: Any) -> Any:
        return storage[2]


def _quantised(name: str, matrix: Array) -> dict[str, Array]:
    """Bytes, with a scale for each column."""
    scales = np.abs(matrix).max(0, keepdims=True) / np.float32(_LARGEST_WEIGHT)
    steps = np.rint(matrix / scales).astype(np.int8)[None]
    return {name: steps, f"{name}scale": scales, f"{name}zero": np.zeros(scales.shape, np.int8)}


# The field numbers below are those of onnx.proto.


def _node(operator: str, inputs: str, outputs: str, *more: tuple[int, bytes | str]) -> bytes:
    ports = [(1, name) for name in inputs.split(",")] + [(2, name) for name in outputs.split(",")]
    return _message(*ports, (4, operator), *more)


def _tensor(name: str, values: Array) -> bytes:
    shape = ((1, length) for length in values.shape)
    return _message(*shape, (2, _ONNX_TYPES[values.dtype.name]), (8, name), (9, values.tobytes()))


def _float_port(name: str) -> bytes:
    return _message((1, name), (2, _message((1, _message((1, _ONNX_TYPES["float32"]))))))


def _message(*fields: tuple[int, int | str | bytes]) -> bytes:
    """A protocol buffer of numbered fields."""
    parts = []
    for number, value in fields:
        if isinstance(value, int):
            parts.append(bytes([*_varint(number << 3), *_varint(value)]))
        else:
            content = value.encode() if isinstance(value, str) else value
            parts += [bytes([*_varint(number << 3 | 2), *_varint(len(content))]), content]
    return b"".join(parts)


def _varint(value: int) -> Iterator[int]:
    while value > 0x7F:
        yield value & 0x7F | 0x80
        value >>= 7
    yield value

"""Voice activity, by Silero's network."""

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.models import model_path, onnx_session

_CONTEXT, _CHUNK = 64, 512
_LEVEL = 0.05  # root mean square that the loudest recent block is brought to
_LEVEL_DECAY = 0.996  # a block: halved in 7 s
_FAINTEST = 1e-12


class VoiceActivity:
    """The network's answer depends on level, so the sound is brought to one level first."""

    def __init__(self, models: str = "") -> None:
        self._session = onnx_session(model_path("silero_vad", models))
        self._hidden = self._cell = np.zeros((1, 1, 128), np.float32)
        self._pending: Array = np.zeros(_CONTEXT, np.float32)
        self._level = _FAINTEST

    def probabilities(self, blocks: Array) -> list[float]:
        """Take (N, 640) samples at 16 kHz. Returns the probability of speech in each block's last 32 ms."""
        if not len(blocks):
            return []
        samples = np.concatenate([self._pending, blocks.ravel()])
        chunks: list[Array] = []
        latest, end = [], len(self._pending)
        for block in blocks:
            self._level = max(self._level * _LEVEL_DECAY, float(block @ block / len(block)) ** 0.5, _FAINTEST)
            end += len(block)
            for start in range(len(chunks) * _CHUNK, end - _CONTEXT - _CHUNK + 1, _CHUNK):
                chunks.append(samples[start : start + _CONTEXT + _CHUNK] * np.float32(_LEVEL / self._level))
            latest.append(len(chunks) - 1)
        self._pending = samples[len(chunks) * _CHUNK :]
        inputs = {"input": np.array(chunks), "h": self._hidden, "c": self._cell}
        probabilities, self._hidden, self._cell = self._session.run(None, inputs)
        return [float(probabilities[each]) for each in latest]

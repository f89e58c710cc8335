"""Voice activity, by Silero's network."""

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.models import model_path, onnx_session

_CONTEXT, _CHUNK = 64, 512
_LEVEL = 0.05  # root mean square that the loudest recent block is brought to
_LEVEL_DECAY = 0.996  # a block: halved in 7 s


class VoiceActivity:
    """The network's answer depends on level, so the sound is brought to one level first."""

    def __init__(self, models: str = "") -> None:
        self._session = onnx_session(model_path("silero_vad", models))
        self._hidden = self._cell = np.zeros((1, 1, 128), np.float32)
        self._pending: Array = np.zeros(_CONTEXT, np.float32)
        self._level = 1e-12
        self._probability = 0.0

    def block(self, samples: Array) -> float:
        """Take (n,) samples at 16 kHz. Returns the probability of speech in the latest 32 ms."""
        self._level = max(self._level * _LEVEL_DECAY, float(samples @ samples / len(samples)) ** 0.5, 1e-12)
        self._pending = np.concatenate([self._pending, samples])
        starts = range(0, len(self._pending) - _CONTEXT - _CHUNK + 1, _CHUNK)
        if starts:
            chunks = np.array([self._pending[start : start + _CONTEXT + _CHUNK] for start in starts])
            inputs = {"input": chunks * np.float32(_LEVEL / self._level), "h": self._hidden, "c": self._cell}
            probabilities, self._hidden, self._cell = self._session.run(None, inputs)
            self._probability = float(probabilities[-1])
            self._pending = self._pending[len(starts) * _CHUNK :]
        return self._probability

"""Voice prints: a stretch of speech as a unit vector, which lies near others of the same voice."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.audio.voice_print_input import FRAME, filter_banks, mel_power
from vavit_ros.core.audio.voice_print_score import calibration, unit
from vavit_ros.core.errors import InputError
from vavit_ros.core.models import model_path, onnx_session
from vavit_ros.core.once import Once
from vavit_ros.core.resemblyzer import MEL_BANDS
from vavit_ros.core.settings.all import Settings

_LEVEL = 10 ** (-30 / 20)  # root mean square at which a model hears the sound
_PIECE = RATE  # samples
_BANDS = range(20, 129)  # an input's side of such a length holds filter banks

_once = Once(__name__)


def load_voice_printer(settings: Settings) -> VoicePrinter | None:
    """The model that `voice_model` names. None, with one warning, for `none` or if the default is not had."""
    choice = settings.models.voice_model
    if choice.lower() == "none":
        _once.warn("voice_model is none, so people are not known by their voices")
        return None
    if choice:
        return _UsersPrinter(Path(choice).expanduser())
    try:
        return VoicePrinter(model_path("voice_print", settings.models.models_dir))
    except InputError as error:
        _once.warn(f"people are not known by their voices, as {error}")
        return None


class VoicePrinter:
    """Resemblyzer's encoder. It is loaded for the first print, so it costs nothing where nobody speaks."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def embed(self, samples: Array) -> Array:
        """(D,) of length 1, from (n,) samples at 16 kHz and any level: 0.4 s or more. Zeros for silence."""
        sound = np.nan_to_num(np.asarray(samples, float), posinf=0, neginf=0)
        sound = np.pad(sound, (0, max(FRAME - len(sound), 0)))
        level = sound.std()
        vector = unit(self._run((sound - sound.mean()) * (_LEVEL / (level or 1))).astype(np.float32).ravel())
        return vector if level else np.zeros_like(vector)

    def encode(self, sound: Array) -> Array:
        """The network's own embedding, averaged over pieces of about a second, on which it is best."""
        mels = mel_power(sound * (_LEVEL / (sound.std() or 1)), MEL_BANDS)[:, None]
        pieces = np.array_split(mels, max(round(len(sound) / _PIECE), 1))
        return np.mean([unit(self._session.run(None, {"x0": each})[0].ravel()) for each in pieces], 0)

    @cached_property
    def _session(self) -> Any:
        return onnx_session(self._path)

    def _run(self, sound: Array) -> Array:
        return calibration().without_room(self.encode(sound))


class _UsersPrinter(VoicePrinter):
    """An ONNX model from a waveform or from filter banks, as its input's shape says, to a vector."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        noise = np.random.default_rng(0).normal(size=RATE)
        try:
            (self._input,) = self._session.get_inputs()
            short, long = self.embed(noise[: RATE * 2 // 5]), self.embed(noise)
        except Exception as error:  # onnxruntime's errors share no other base
            cause = str(error).strip().partition("\n")[0]
            raise InputError(
                f"voice_model {path} does not run ({cause}): give an ONNX file whose one input is "
                "a waveform, (1, samples), or filter banks, (1, frames, bands)"
            ) from error
        if not 1 < len(short) == len(long) or not long.any():
            raise InputError(f"voice_model {path}: its first output must be one vector for a whole sound")

    def _run(self, sound: Array) -> Array:
        shape = [side if isinstance(side, int) and side > 0 else 0 for side in self._input.shape]
        if len(shape) > 2 and shape[-1] in _BANDS:
            values = _lasting(filter_banks(sound, shape[-1]), shape[-2])
        elif len(shape) > 2 and shape[-2] in _BANDS:
            values = _lasting(filter_banks(sound, shape[-2]), shape[-1]).T
        else:
            values = _lasting(sound, shape[-1])
        batch = [side or 1 for side in shape[: -values.ndim]]
        kind = np.float16 if "float16" in self._input.type else np.float32
        inputs = {self._input.name: np.tile(values.astype(kind), [*batch, *[1] * values.ndim])}
        return self._session.run(None, inputs)[0].reshape(batch[0] if batch else 1, -1)[0]


def _lasting(values: Array, length: int) -> Array:
    """Cut or repeated, for a model that takes one length only. 0 is any length."""
    return values[np.arange(length or len(values)) % len(values)]

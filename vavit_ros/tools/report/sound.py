"""The sound that the report plays: one microphone as the tracker heard it, on the result's clock."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np
import soundfile

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.observations import Sound, SoundFeatures

_PEAK, _MOST_GAIN = 0.8, 1000.0
_SAMPLE_BYTES, _PIECE_BYTES = 4, 2**19
_SLACK = RATE // 50
"""Samples by which a block may be off its time and still follow the one before, so that none clicks."""


class ReportSound:
    """Samples wait in a nameless file in `folder`, since their gain is known only at the end."""

    def __init__(self, folder: Path) -> None:
        self._samples = TemporaryFile(dir=folder, buffering=_PIECE_BYTES)  # noqa: SIM115
        self._end = 0

    def add(self, sounds: Iterable[Sound]) -> None:
        """Take a step's blocks. Where there are none, the sound is silent."""
        for sound in sounds:
            if isinstance(sound, SoundFeatures) and sound.samples is not None and sound.time >= 0:
                if abs(sound.time * RATE - self._end) > _SLACK:
                    self._end = self._samples.seek(round(sound.time * RATE) * _SAMPLE_BYTES) // _SAMPLE_BYTES
                self._samples.write(sound.samples.astype(np.float32).tobytes())
                self._end += len(sound.samples)

    def write(self, path: Path) -> bool:
        """Write a FLAC file at a level that can be heard, unless there is nothing to hear."""
        peak = max((float(abs(piece).max()) for piece in self._pieces()), default=0.0)
        if not peak > 0:
            return False
        gain = min(_PEAK / peak, _MOST_GAIN)
        try:
            with soundfile.SoundFile(os.fsencode(path), "w", RATE, 1, "PCM_16", format="FLAC") as file:
                for piece in self._pieces():
                    file.write(gain * piece)
        except soundfile.LibsndfileError as error:
            raise OSError(0, error.error_string, str(path)) from error
        return True

    def close(self) -> None:
        """Free the samples."""
        self._samples.close()

    def _pieces(self) -> Iterable[Array]:
        self._samples.seek(0)
        while content := self._samples.read(_PIECE_BYTES):
            yield np.frombuffer(content, np.float32)

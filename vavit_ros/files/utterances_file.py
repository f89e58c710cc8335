"""utterances.csv, and the sound files that it lists."""

from __future__ import annotations

import wave
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.utterances.cutter import Utterance

TABLE, FOLDER = "utterances.csv", "utterances"
_FULL_SCALE = 32767


class UtteranceWriter:
    """Writes utterances into a result folder as they come, so in the order of their ends."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._counts: Counter[int] = Counter()
        (folder / FOLDER).mkdir(exist_ok=True)
        (folder / TABLE).write_bytes(b"id,start,end,file\n")

    def add(self, utterances: Iterable[Utterance], origin: float = 0.0) -> None:
        """`origin` is the time that the result calls 0. Like speech.rttm, this has nothing before it."""
        for each in utterances:
            start, end = max(each.start - origin, 0), each.end - origin
            samples = each.samples[round((start + origin - each.start) * RATE) :]
            if not len(samples):
                continue
            self._counts[each.id] += 1
            name = f"{FOLDER}/person{each.id}-{self._counts[each.id]:04}.wav"
            with wave.open(str(self._folder / name), "wb") as file:
                file.setparams((1, 2, RATE, len(samples), "NONE", ""))
                file.writeframes(np.rint(samples * _FULL_SCALE).astype(np.int16).tobytes())
            with open(self._folder / TABLE, "ab") as table:
                table.write(f"{each.id},{start:.6f},{end:.6f},{name}\n".encode())

"""The diarization error rate: ticks of 10 ms, no collar, overlaps counted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.files.rttm import Turn
from vavit_ros.tools.evaluation.tracks import heaviest_pairing

TICKS_A_SECOND = 100


class Activity:
    """Who speaks in each of the ticks from `first` up to `end`."""

    def __init__(self, turns: Iterable[Turn], first: int, end: int) -> None:
        self._first, self._length = first, end - first
        self._silence = np.zeros(self._length, bool)
        self.by_label: dict[str, Array] = {}
        for turn in turns:
            start, stop = (max(round(time * TICKS_A_SECOND) - first, 0) for time in (turn.start, turn.end))
            if turn.label not in self.by_label:
                self.by_label[turn.label] = self._silence.copy()
            self.by_label[turn.label][start:stop] = True

    def __getitem__(self, label: str) -> Array:
        return self.by_label.get(label, self._silence)

    def voices(self) -> Array:
        """(T,) how many speak."""
        return sum(self.by_label.values(), np.zeros(self._length, int))

    def speaks(self, person: int, time: float) -> bool:
        """Whether the person with this id speaks at this time."""
        tick = int(time * TICKS_A_SECOND) - self._first
        return 0 <= tick < self._length and bool(self[str(person)][tick])

    def in_frames(self, person: int, frames: range, fps: float) -> Array:
        """(F,) the same as each of these frames begins."""
        ticks = ((np.array(frames) - 1) * TICKS_A_SECOND / fps).astype(int) - self._first
        return np.append(self[str(person)], False).take(ticks, mode="clip")


@dataclass(frozen=True, eq=False)
class Diarization:
    """errors: (T, 3) missed, false and confused voices in each tick."""

    errors: Array
    counts: Counter[str]


def diarize(real: Activity, claimed: Activity, identities: dict[int, int]) -> Diarization:
    """Compare under the labels' best pairing, and under the `identities` that boxes or directions gave."""
    shared = {(a, b): int((real[a] & claimed[b]).sum()) for a in real.by_label for b in claimed.by_label}
    spoken, marked = real.voices(), claimed.voices()
    right = _agreeing(real, claimed, heaviest_pairing(shared))
    on_the_head = _agreeing(real, claimed, {str(person): str(track) for person, track in identities.items()})
    paired = np.minimum(spoken, marked)
    errors = np.column_stack([spoken - paired, marked - paired, paired - right])
    sums = {
        "speech": spoken,
        "missed_speech": errors[:, 0],
        "false_speech": errors[:, 1],
        "confused_speech": errors[:, 2],
        "untied_speech": np.maximum(spoken, marked) - on_the_head,
        "overlap": spoken > 1,
        "overlap_found": on_the_head > 1,
        "silence": spoken == 0,
        "silence_marked": (spoken == 0) & (marked > 0),
    }
    return Diarization(errors, Counter({name: int(ticks.sum()) for name, ticks in sums.items()}))


def _agreeing(real: Activity, claimed: Activity, pairs: dict[str, str]) -> Array:
    """(T,) how many speak together with their partner."""
    return sum((real[a] & claimed[b] for a, b in pairs.items()), np.zeros_like(real.voices()))

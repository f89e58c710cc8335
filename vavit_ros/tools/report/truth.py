"""A result against its truth, as the report shows it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vavit_ros.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Comparison:
    """figures: by the names of `vavit eval`. errors: for each kind, the (N,) times at which one was made.
    true_speech: for a track's id, when the person whom it stands for really spoke.
    """

    figures: dict[str, float | None]
    errors: dict[str, Array]
    true_speech: dict[int, list[tuple[float, float]]]


def compare(scene: Path, result: Path) -> Comparison:
    """Score a result folder against a scene's, as `vavit eval` does."""
    from vavit_ros.tools.evaluation import figures, results, speech, truth

    known = truth.load_truth(Path(scene))
    scored = results.evaluate_path(known, result)
    ticks = scored.frame_times[0] + np.arange(len(scored.speech_errors)) / speech.TICKS_A_SECOND
    errors = {}
    if known.has_boxes:
        errors = _times(
            ("missed person", "false person", "id switch"), scored.frame_times, scored.frame_errors
        )
    if known.turns is not None:
        errors |= _times(("missed speech", "false speech", "wrong speaker"), ticks, scored.speech_errors)
    true_speech = {
        track: [(turn.start, turn.end) for turn in known.turns if turn.label == str(person)]
        for person, track in scored.identities.items()
        if known.turns is not None
    }
    return Comparison(figures.figures([scored]), errors, true_speech)


def _times(kinds: tuple[str, ...], times: Array, counts: Array) -> dict[str, Array]:
    return {kind: times[column > 0] for kind, column in zip(kinds, counts.T, strict=True)}

"""From counts to the figures that are reported."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from vavit_ros.tools.evaluation.honesty import PROBABILITIES
from vavit_ros.tools.evaluation.scoring import Evaluation

Figures = dict[str, float | None]


def figures(evaluations: Sequence[Evaluation]) -> Figures:
    """All of `grouped_figures` in one."""
    return {name: value for group in grouped_figures(evaluations).values() for name, value in group.items()}


def grouped_figures(evaluations: Sequence[Evaluation]) -> dict[str, Figures]:
    """The figures of these scenes together: per cent, but for IDs, OSPA-T, delay and extra.

    None has nothing to count.
    """
    counts = sum((each.counts for each in evaluations), Counter[str]())
    ospa = np.concatenate([each.ospa for each in evaluations])
    range_errors = [error for each in evaluations for error in each.range_errors]
    median = _percent(float(np.median(range_errors)), 1) if range_errors else None
    tracking = _tracking(counts)
    return {
        "tracking": tracking | {"OSPA-T": round(float(ospa.mean()), 1)}
        if len(ospa)
        else dict.fromkeys([*tracking, "OSPA-T"]),
        "speech": _speech(counts),
        "around": _around(counts),
        "honesty": _honesty(counts) | {"range_error": median},
    }


def _tracking(counts: Counter[str]) -> Figures:
    boxes = counts["true_boxes"]
    return {
        "MOTA": _percent(boxes - counts["false"] - counts["missed"] - counts["switches"], boxes),
        "FP": _percent(counts["false"], boxes),
        "FN": _percent(counts["missed"], boxes),
        "IDs": counts["switches"],
        "MT": _percent(counts["mostly_tracked"], counts["people"]),
        "ML": _percent(counts["mostly_lost"], counts["people"]),
        "IDF1": _percent(2 * counts["identified"], boxes + counts["boxes"]),
        "unseen": _percent(counts["unseen_found"], counts["unseen"]),
    }


def _speech(counts: Counter[str]) -> Figures:
    parts = {kind: counts[f"{kind}_speech"] for kind in ("missed", "false", "confused")}
    return {
        "DER": _percent(sum(parts.values()), counts["speech"]),
        **{kind: _percent(ticks, counts["speech"]) for kind, ticks in parts.items()},
        "tied": _percent(counts["untied_speech"], counts["speech"]),
        "overlaps": _percent(counts["overlap_found"], counts["overlap"]),
        "in_silence": _percent(counts["silence_marked"], counts["silence"]),
    }


def _around(counts: Counter[str]) -> Figures:
    return {
        "pointed": _percent(counts["pointed"], counts["talking"]),
        "kept": _percent(counts["kept"], counts["away"]),
        "placed": _percent(counts["placed"], counts["left"]),
        "delay": round(counts["waited_ms"] / 1000 / counts["callers"], 2) if counts["callers"] else None,
        "extra": counts["lasting_ids"] - counts["present"] if counts["present"] else None,
    }


def _honesty(counts: Counter[str]) -> Figures:
    return {
        "covered_seen": _percent(counts["seen_covered"], counts["seen_entries"]),
        "covered_unseen": _percent(counts["unseen_covered"], counts["unseen_entries"]),
        **{f"speech_at_{p}": _percent(counts[f"spoken_{p}"], counts[f"marked_{p}"]) for p in PROBABILITIES},
        "ghosts": _percent(counts["ghosts"], counts["entries"]),
    }


def _percent(part: float, whole: float) -> float | None:
    return round(100 * part / whole, 1) if whole else None

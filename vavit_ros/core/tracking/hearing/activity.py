"""Whether anybody at all speaks in this very block."""

from __future__ import annotations

import math

from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.tracking import parameters as p

_LEAST_POWER = 1e-12
_QUICK, _RECENT = (-math.expm1(-BLOCK / seconds) for seconds in p.ACTIVITY_MEMORIES_S)


class Activity:
    """Silero's network stays high through the echo after a turn, and dips within one.

    So a logistic regression joins its answer with its own recent mean, with how much fresh sound has come of
    late, and with the change in level. `terms` are those of the last block, for scripts/fit-activity.
    """

    def __init__(self) -> None:
        self.probability = 0.0
        self.terms: tuple[float, ...] = ()
        self._fresh = self._recent = 0.0
        self._level: float | None = None

    def update(self, voice: float, strength: float, samples: Array | None) -> None:
        """Take a block's `Evidence.voice` and `Evidence.strength`, and its samples if they came."""
        voice = min(max(voice, 1 - p.SUREST_VOICE), p.SUREST_VOICE)
        self._fresh += _QUICK * (strength - self._fresh)
        self._recent += _RECENT * (voice - self._recent)
        fresh = math.log(min(self._fresh, p.FRESH_LIMITS[1]) + p.FRESH_LIMITS[0])
        self.terms = math.log(voice / (1 - voice)), self._recent, fresh, voice * self._swell(samples), 1
        log_odds = sum(term * weight for term, weight in zip(self.terms, p.ACTIVITY_WEIGHTS, strict=True))
        self.probability = 1 / (1 + math.exp(-log_odds))

    def fade(self, kept: float) -> None:
        """Keep this share, when no sound arrives at all."""
        self.probability *= kept
        self._fresh *= kept
        self._recent *= kept

    def _swell(self, samples: Array | None) -> float:
        """The block's log power over that of the last few."""
        if samples is None or not math.isfinite(power := float(samples @ samples)):
            return 0.0
        level = math.log(power + _LEAST_POWER)
        self._level = level if self._level is None else self._level + _QUICK * (level - self._level)
        return min(max(level - self._level, -p.MOST_SWELL), p.MOST_SWELL)

"""Whether anybody at all speaks in this very block."""

import math

# A logistic regression on rendered and simulated conversations.
_VOICE, _FRESH, _HABIT, _BIAS = 0.56, 0.9, 1.72, 0.1
_SUREST = 0.997
_FRESH_RATE, _HABIT_RATE = 0.5, 0.1  # a block
_LEAST_FRESH, _MOST_FRESH = 0.1, 2.0  # the cap keeps clatter from passing for speech


class Activity:
    """Silero's network stays high through the echo after a turn, and dips within one.

    So its answer is joined by its own recent mean, and by how much fresh sound has come of late.
    """

    def __init__(self) -> None:
        self.probability = 0.0
        self._fresh = self._habit = 0.0

    def update(self, voice: float, strength: float) -> None:
        """Take a block's `Evidence.voice` and `Evidence.strength`."""
        voice = min(max(voice, 1 - _SUREST), _SUREST)
        self._fresh += _FRESH_RATE * (strength - self._fresh)
        self._habit += _HABIT_RATE * (voice - self._habit)
        log_odds = (
            _VOICE * math.log(voice / (1 - voice))
            + _FRESH * math.log(min(self._fresh, _MOST_FRESH) + _LEAST_FRESH)
            + _HABIT * self._habit
            + _BIAS
        )
        self.probability = 1 / (1 + math.exp(-log_odds))

    def fade(self, kept: float) -> None:
        """Keep this share, when no sound arrives at all."""
        self.probability *= kept
        self._fresh *= kept
        self._habit *= kept

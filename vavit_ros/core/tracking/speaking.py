"""Who speaks: a hidden Markov model over nobody, each source alone, and each two at once."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.tracking.activity import Activity

# Changes a second.
_START, _STOP = 4.0, 0.3
_TAKE_OVER = 0.02
_JOIN, _LEAVE = 1.0, 0.7
# How likely a block sounds like speech (Silero's probability near 1) in a turn and outside one.
_VOICED_IN_TURN, _VOICED_OUTSIDE = 0.95, 0.02
_VOICE_MIDDLE = 0.45  # Silero's probability that counts as even
_LEAST_SPEECH = 0.05


class Speaking:
    """The filtering distribution over S sources: the people, and last a stranger.

    A second speaker is only believed when one cannot explain the bands, since of two speakers each
    leads only half of the blocks.
    """

    def __init__(self) -> None:
        self.activity = Activity()
        self._nobody = 1.0
        self._alone = np.zeros(1)
        self._together = np.zeros((1, 1))  # symmetric: each pair stands twice

    @property
    def probability(self) -> Array:
        """(S,) that each source speaks now: that somebody does, and that it is this one's turn."""
        turns = self._alone + self._together.sum(1)
        return turns * (self.activity.probability / max(1 - self._nobody, _LEAST_SPEECH))

    def predict(self, presence: Array) -> None:
        """Let one block pass. (S,) `presence` weighs who may start to speak."""
        start, stop, take_over, join, leave = [
            BLOCK * rate for rate in (_START, _STOP, _TAKE_OVER, _JOIN, _LEAVE)
        ]
        share, alone, speech = presence / sum(presence.tolist()), self._alone, sum(self._alone.tolist())
        joining = alone[:, None] * (join * share)
        joining.flat[:: len(share) + 1] = 0
        self._alone = (
            alone * (1 - stop - take_over)
            + (self._nobody * start + speech * take_over) * share
            + (leave * self._together - joining).sum(1)
        )
        self._together = self._together * (1 - 2 * leave) + joining + joining.T
        self._nobody = self._nobody * (1 - start) + speech * stop

    def update(self, voice: float, likelihoods: Array, pairs: Array | None = None) -> Array:
        """Take a block: its voice activity, and its (S,) likelihood from each source.

        Of two speakers one leads the block, unless `pairs` gives its (S, S) likelihood from both.
        Directions only share speech out; whether there is any is for the voice activity to say.
        Returns (S,) the probability that the block's sound came from each source.
        """
        voiced = _even_out(voice)
        speech = (1 - self._nobody) * (_VOICED_IN_TURN * voiced + (1 - _VOICED_IN_TURN) * (1 - voiced))
        silence = self._nobody * (_VOICED_OUTSIDE * voiced + (1 - _VOICED_OUTSIDE) * (1 - voiced))
        self._nobody = silence / (speech + silence)
        alone = self._alone * likelihoods
        leading = self._together * ((likelihoods if pairs is None else pairs) / 2)
        shares = alone + leading.sum(0)
        scale = (1 - self._nobody) / (float(shares.sum()) + 1e-300)
        self._alone, self._together = alone * scale, (leading + leading.T) * scale
        return shares * scale

    def fall_silent(self, interval: float) -> None:
        """Let `interval` seconds pass in which no sound arrived at all."""
        kept = math.exp(-interval / 0.1)
        self.activity.fade(kept)
        self._alone, self._together = self._alone * kept, self._together * kept
        self._nobody = 1 - (1 - self._nobody) * kept

    def rearrange(self, sources: Array) -> None:
        """Source i becomes what `sources[i]` was, or silent for -1. What is left out counts as silence."""
        kept = sources >= 0
        self._alone = self._alone[sources] * kept
        self._together = self._together[np.ix_(sources, sources)] * np.outer(kept, kept)
        self._nobody = max(1 - float(self._alone.sum() + self._together.sum() / 2), 0.0)


def _even_out(voice: float) -> float:
    """Silero's probability is low in noise and echo; this moves its even point to `_VOICE_MIDDLE`."""
    voice = min(max(voice, 0.0), 1.0)
    return voice * (1 - _VOICE_MIDDLE) / (voice * (1 - _VOICE_MIDDLE) + (1 - voice) * _VOICE_MIDDLE)

"""Who speaks: a hidden Markov model over nobody, each source alone, and each two at once."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.activity import Activity
from vavit_ros.core.tracking.audio_models import Evidence
from vavit_ros.core.tracking.cues import Cues
from vavit_ros.core.tracking.timeline import TimeStep
from vavit_ros.core.tracking.tracks import Track, Tracks

_TINY = 1e-300


class Speaking:
    """The filtering distribution over S sources: the tracks, and last somebody who has none.

    A second speaker is only believed when one cannot explain the bands, since of two speakers each
    leads only half of the blocks.
    """

    def __init__(self, cues: Cues) -> None:
        self._cues, self._activity = cues, Activity()
        self._tracks: list[Track] = []
        self._nobody, self._voice, self._located = 1.0, 0.0, True
        self._alone = np.zeros(1)
        self._together = np.zeros((1, 1))  # symmetric: each pair stands twice

    def probabilities(self, tracks: Tracks) -> Array:
        """(N,) that each speaks now: that somebody does, and that it is this one's turn."""
        self._follow(tracks)
        turns = (self._alone + self._together.sum(1))[:-1]
        return np.minimum(turns * (self._activity.probability / max(1 - self._nobody, p.LEAST_SPEECH)), 1)

    def predict(self, tracks: Tracks, evidence: Evidence, located: bool) -> None:
        """Let one block pass. People start to speak by how likely they are to be there."""
        self._follow(tracks)
        self._voice, self._located = evidence.voice, located
        self._activity.update(evidence.voice, evidence.strength)
        presence = [track.probability * (track.person.id > 0) for track in tracks]
        presence.append(p.UNKNOWN_TALKERS if located else p.UNKNOWN_TALKERS_UNLOCATED)
        rates = p.SPEECH_START_HZ, p.SPEECH_STOP_HZ, p.TAKE_OVER_HZ, p.JOIN_HZ, p.LEAVE_HZ
        start, stop, take_over, join, leave = [BLOCK * rate for rate in rates]
        share, alone, speech = np.array(presence) / sum(presence), self._alone, sum(self._alone.tolist())
        joining = alone[:, None] * (join * share)
        joining.flat[:: len(share) + 1] = 0
        self._alone = (
            alone * (1 - stop - take_over)
            + (self._nobody * start + speech * take_over) * share
            + (leave * self._together - joining).sum(1)
        )
        self._together = self._together * (1 - 2 * leave) + joining + joining.T
        self._nobody = self._nobody * (1 - start) + speech * stop

    def update(self, now: TimeStep, likelihoods: Array, pairs: Array | None = None) -> Array:
        """Take the block's (S,) likelihood from each source. Returns the probability that it came from each.

        Of two speakers one leads the block, unless `pairs` gives its (S, S) likelihood from both.
        Directions and cues only share speech out; whether there is any is for the voice activity to say.
        """
        voiced, in_turn, outside = _even_out(self._voice), p.VOICED_IN_TURN, p.VOICED_OUTSIDE
        speech = (1 - self._nobody) * (in_turn * voiced + (1 - in_turn) * (1 - voiced))
        silence = self._nobody * (outside * voiced + (1 - outside) * (1 - voiced))
        self._nobody = silence / (speech + silence)
        cues = self._cues.weigh(now, self._tracks, likelihoods, self._located)
        alone = self._alone * likelihoods * cues
        leading = self._together * ((likelihoods if pairs is None else pairs) / 2) * cues * cues[:, None]
        shares = alone + leading.sum(0)
        scale = (1 - self._nobody) / (float(shares.sum()) + _TINY)
        self._alone, self._together = alone * scale, (leading + leading.T) * scale
        shares *= scale
        self._cues.learn(now, self._tracks, shares, self._activity.probability / max(1 - self._nobody, p.LEAST_SPEECH))
        return shares

    def fall_silent(self, tracks: Tracks, interval: float) -> None:
        """Let `interval` seconds pass in which no sound arrived at all."""
        kept = math.exp(-interval / p.SILENCE_FALLS_S)
        self._activity.fade(kept)
        self._alone, self._together = self._alone * kept, self._together * kept
        self._nobody = 1 - (1 - self._nobody) * kept

    def _follow(self, tracks: Tracks) -> None:
        """Move the distribution to today's tracks. A track born by voice takes the unknown source's part."""
        if tracks.all is self._tracks:
            return
        rows = {track: row for row, track in enumerate(tracks)}
        move = np.zeros((len(rows) + 1, len(self._tracks) + 1))
        for column, track in enumerate(self._tracks):
            while track not in rows and track.heir:
                track = track.heir
            move[rows.get(track, -1), column] = 1
        called = [row for track, row in rows.items() if not track.boxes and track not in self._tracks]
        move[called[0] if called else -1, -1] = 1
        self._tracks, self._together = tracks.all, move @ self._together @ move.T
        self._alone = move @ self._alone + self._together.diagonal() / 2
        np.fill_diagonal(self._together, 0)


def _even_out(voice: float) -> float:
    """Silero's probability is low in noise and echo; this moves its even point to `VOICE_MIDDLE`."""
    voice = min(max(voice, 0.0), 1.0)
    return voice * (1 - p.VOICE_MIDDLE) / (voice * (1 - p.VOICE_MIDDLE) + (1 - voice) * p.VOICE_MIDDLE)

"""Who speaks: a hidden Markov model over nobody, each source alone, and each two at once."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.cues.cues import Cues
from vavit_ros.core.tracking.hearing.activity import Activity
from vavit_ros.core.tracking.hearing.audio_models import Evidence
from vavit_ros.core.tracking.state.tracks import Track, Tracks
from vavit_ros.core.tracking.timeline import TimeStep

_TINY = 1e-300


class Speaking:
    """The filtering distribution over S sources: the tracks, and last somebody who has none.

    A second speaker is only believed when one cannot explain the bands, since of two speakers each
    leads only half of the blocks.
    """

    def __init__(self, cues: Cues) -> None:
        self.cues, self.activity = cues, Activity()
        self._tracks: list[Track] = []
        self._nobody, self._located = 1.0, True
        self._alone = np.zeros(1)
        self._together = np.zeros((1, 1))  # who spoke first, and who joined

    def probabilities(self, tracks: Tracks) -> Array:
        """(N,) that each speaks now: that somebody does, and that it is this one's turn."""
        self._follow(tracks)
        alone, together = self._alone, self._together
        if any(track.lips != 1 for track in tracks):
            alone, together = self._with_lips(np.array([*(track.lips for track in tracks), 1]))
        turns = alone + (together + together.T).sum(1)
        return np.minimum(turns[:-1] * self._voiced_in_turn, 1)

    def _with_lips(self, ratios: Array) -> tuple[Array, Array]:
        """Lips give a ratio for the present state, which is weighed in when that is read.

        Somebody unknown may speak from beside or behind a person, so still lips can overrule a direction.
        """
        either = (ratios + p.HIDDEN_TALKER) / (1 + p.HIDDEN_TALKER)
        alone, together = self._alone * either, self._together * np.minimum(either, either[:, None])
        scale = (1 - self._nobody) / (alone.sum() + together.sum() + _TINY)
        theirs = np.minimum(ratios / either, 1)
        return alone * theirs * scale, together * np.minimum(theirs, theirs[:, None]) * scale

    def predict(self, tracks: Tracks, located: bool) -> None:
        """Let one block pass. People start to speak by how likely they are to be there."""
        self._follow(tracks)
        self._located = located
        presence = [track.probability * (track.person.id > 0) for track in tracks]
        presence.append(p.UNKNOWN_TALKERS if located else p.UNKNOWN_TALKERS_UNLOCATED)
        rates = p.SPEECH_START_HZ, p.SPEECH_STOP_HZ, p.JOIN_HZ, p.YIELD_HZ, p.GIVE_UP_HZ
        start, stop, join, yields, gives_up = [BLOCK * rate for rate in rates]
        share, alone, together = np.array(presence) / sum(presence), self._alone, self._together
        joining = alone[:, None] * (join * share)
        joining.flat[:: len(share) + 1] = 0
        moved = yields * together.T + gives_up * together - joining
        self._alone = alone * (1 - stop) + self._nobody * start * share + moved.sum(1)
        self._together = together * (1 - yields - gives_up) + joining
        self._nobody = self._nobody * (1 - start) + sum(alone.tolist()) * stop

    def update(
        self, now: TimeStep, evidence: Evidence, likelihoods: Array, pairs: Array | None = None
    ) -> Array:
        """Take the block's (S,) likelihood from each source. Returns the probability that it came from each.

        Of two speakers one leads the block, unless `pairs` gives its (S, S) likelihood from both.
        Directions and cues only share speech out; whether there is any is for the voice activity to say.
        """
        self.activity.update(evidence.voice, evidence.strength, getattr(now.sound, "samples", None))
        voiced = self.activity.probability
        speech = (1 - self._nobody) * (voiced + p.PAUSES_IN_TURN * (1 - 2 * voiced))
        silence = self._nobody * (1 - voiced + p.VOICED_OUTSIDE * (2 * voiced - 1))
        self._nobody = silence / (speech + silence)
        best = max(likelihoods.tolist())
        cues = self.cues.weigh(now, self._tracks, likelihoods, self._located)
        each = (likelihoods / best) ** p.SPEAKER_SHARPNESS + p.MISLEADING_BLOCKS
        each, together = each * cues, self._together
        alone = self._alone * each
        if pairs is None:
            first, second = (
                together * (each * (1 - p.JOINER_LEADS))[:, None],
                together * (each * p.JOINER_LEADS),
            )
        else:
            first = second = together * ((pairs / best) ** p.SPEAKER_SHARPNESS + p.MISLEADING_BLOCKS) / 2
        shares = alone + (first + second.T).sum(1)
        scale = (1 - self._nobody) / (sum(shares.tolist()) + _TINY)
        self._alone, self._together, shares = alone * scale, (first + second) * scale, shares * scale
        self.cues.learn(now, self._tracks, shares, self._voiced_in_turn, self._located)
        return np.asarray(shares)

    @property
    def _voiced_in_turn(self) -> float:
        return self.activity.probability / max(1 - self._nobody, p.LEAST_SPEECH)

    def fall_silent(self, tracks: Tracks, interval: float) -> None:
        """Let `interval` seconds pass in which no sound arrived at all."""
        kept = math.exp(-interval / p.SILENCE_FALLS_S)
        self.activity.fade(kept)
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
        called = [row for track, row in rows.items() if track.called and track not in self._tracks]
        move[called[0] if called else -1, -1] = 1
        self._tracks, self._together = tracks.all, move @ self._together @ move.T
        self._alone = move @ self._alone + self._together.diagonal()
        np.fill_diagonal(self._together, 0)

"""Evidence of who speaks that has no direction: lips that move with the sound, and the voice itself."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.voice_print import VoicePrinter
from vavit_ros.core.observations import SoundFeatures
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.cues.lips import Lips
from vavit_ros.core.tracking.cues.turns import Turns
from vavit_ros.core.tracking.state.tracks import Track
from vavit_ros.core.tracking.timeline import NEVER, TimeStep


class Cues:
    """Adds to each block's log ratios, and learns from its assignment."""

    def __init__(self, printer: VoicePrinter | None) -> None:
        self._lips, self._last_mouth = Lips(), NEVER
        self._turns = Turns(printer) if printer else None
        self._support: Array = np.zeros(1)

    def see(self, time: float, tracks: list[Track], openings: list[float]) -> None:
        """Take the mouths of these tracks."""
        self._last_mouth = time
        self._lips.see(time, [track.key for track in tracks], openings)

    def awaits_print(self, tracks: list[Track]) -> bool:
        """Whether the unknown talker has said too little yet to be compared with the known voices."""
        return self._turns is not None and not self._turns.can_print and any(t.person.voice for t in tracks)

    def introduce(self, track: Track) -> None:
        """Take a track that the unknown talker's voice has started."""
        if self._turns:
            self._turns.introduce(track)

    def weigh(self, now: TimeStep, tracks: list[Track], likelihoods: Array, located: bool) -> Array:
        """(S,) by which to multiply the `likelihoods` that the directions give for each source."""
        sound, log_ratios = now.sound, np.zeros(len(likelihoods))
        if not isinstance(sound, SoundFeatures) or sound.samples is None:
            return log_ratios + 1
        lips = voices = np.zeros(len(tracks))
        if now.time - self._last_mouth < p.VISIBLE_FOR_S:
            self._lips.hear(sound.time, sound.samples)
            lips = self._lips.log_ratios(now.time, [track.key for track in tracks], trusted=not located)
        if self._turns and self._turns.window:
            voices = self._turns.log_ratios(tracks)
        for track, ratio in zip(tracks, lips.tolist(), strict=True):
            track.lips = math.exp(ratio)
        log_ratios[:-1] = p.LIPS_WORTH * lips
        self._support = log_ratios + np.log(likelihoods)
        log_ratios[:-1] += p.VOICE_WORTH * voices
        return np.exp(log_ratios)

    def learn(
        self, now: TimeStep, tracks: list[Track], shares: Array, activity: float, located: bool
    ) -> None:
        """Take the (S,) probabilities that the block was each source's."""
        if self._turns and isinstance(now.sound, SoundFeatures) and now.sound.samples is not None:
            self._turns.hear(now.time, now.sound.samples, tracks, shares * activity, self._support, located)

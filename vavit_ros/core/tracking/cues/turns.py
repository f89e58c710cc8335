"""Gathers each turn of speech into a voice print, when that can decide something or is still learned."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.voice_print import VoicePrinter
from vavit_ros.core.audio.voice_print_score import VoicePrint
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.state.tracks import Track
from vavit_ros.core.tracking.timeline import NEVER


class Turns:
    """Follows the one who leads the speech. Their track's `turn` grows, and is learned when it ends.

    The windows of one turn share their errors, so they make one print, and their ratios are not added.

    window: the print of the latest speech, while direction and lips leave its talker in doubt.
    """

    def __init__(self, printer: VoicePrinter) -> None:
        self._printer, self.window = printer, VoicePrint()
        self._latest: deque[Array] = deque(maxlen=round(p.VOICE_WINDOW_S / BLOCK))
        self._ratios: dict[Track, float] = {}
        self._last_speech, self._since_window, self._clarity = NEVER, 0, p.CLEAR_LEAD
        self._leader: Track | None = None
        self._whole, self._lead = VoicePrint(), 0.0
        self._blocks: list[Array] = []

    @property
    def can_print(self) -> bool:
        """Whether enough of this turn waits to be worked out."""
        return len(self._blocks) * BLOCK >= p.SHORTEST_PRINT_S

    def log_ratios(self, tracks: list[Track]) -> Array:
        """(N,) for each track's voice against an unknown one, in the `window`."""
        for track in tracks:
            if track not in self._ratios:
                self._ratios[track] = track.person.voice.merged(track.turn).log_ratio(self.window)
        return np.array([self._ratios[track] for track in tracks])

    def hear(
        self, time: float, samples: Array, tracks: list[Track], shares: Array, support: Array, located: bool
    ) -> None:
        """Take a block, the (S,) probability that it is each source's, and the log `support` of each."""
        if time - self._last_speech > p.TURN_PAUSE_S and self._latest:
            self._latest.clear()
            self.window, self._since_window = VoicePrint(), 0
            self._begin(None)
        each = shares.tolist()
        if sum(each) < 0.5:
            return
        self._last_speech, row = time, each.index(max(each))
        leader, supports = tracks[row] if row < len(tracks) else None, support.tolist()
        lead = min(max(supports.pop(row) - max(supports, default=0), -p.MOST_LEAD), p.MOST_LEAD)
        self._clarity += (lead - self._clarity) * BLOCK / p.CLARITY_S
        self._latest.append(samples)
        self._slide(doubtful=not located or self._clarity < p.DOUBTFUL_LEAD)
        if each[row] < p.ALONE_SHARE * sum(each):
            return
        if leader is not self._leader:
            self._follow(leader)
        self._blocks.append(samples)
        self._lead += lead
        if leader is None:
            del self._blocks[: -round(p.VOICE_WINDOW_S / BLOCK)]
        else:
            self._print_turn(leader)

    def introduce(self, track: Track) -> None:
        """The unknown talker's turn is now this new track's. Its print may tell at once who that is."""
        if self._leader is None:
            self._leader = track
            if self.can_print:
                track.turn = self._embed(self._blocks)

    def _slide(self, doubtful: bool) -> None:
        self._since_window += 1
        if not doubtful:
            self.window = VoicePrint()
        elif self._since_window * BLOCK >= p.VOICE_HOP_S and len(self._latest) * BLOCK >= p.SHORTEST_PRINT_S:
            self.window, self._ratios, self._since_window = self._embed(list(self._latest)), {}, 0

    def _follow(self, leader: Track | None) -> None:
        """A turn goes on if its track took the place of the one that it was of."""
        if leader and self._leader and self._leader.heir is leader:
            self._leader, leader.turn = leader, self._leader.turn
        else:
            self._begin(leader)

    def _print_turn(self, track: Track) -> None:
        seconds, person = len(self._blocks) * BLOCK, track.person
        learning = person.voice.seconds < p.LEARNED_VOICE_S and self._lead > p.CLEAR_LEAD * len(self._blocks)
        deciding = track.is_out_of_sight(self._last_speech) and self._whole.seconds < p.DECIDED_VOICE_S
        if seconds >= p.PRINT_EVERY_S:
            if learning or deciding:
                track.turn = self._whole = self._whole.merged(self._embed(self._blocks))
            self._blocks, self._lead = [], 0.0
        elif seconds >= p.FIRST_PRINT_S > track.turn.seconds and deciding:
            track.turn = self._embed(self._blocks)
        if self._whole.seconds >= p.LONGEST_TURN_S:
            self._begin(track)

    def _begin(self, leader: Track | None) -> None:
        if self._leader:
            person = self._leader.person
            turn, self._leader.turn = self._leader.turn, VoicePrint()
            theirs = 1 / (1 + math.exp(-p.TAUGHT_LOG_ODDS - person.voice.log_ratio(turn)))
            person.voice = person.voice.merged(turn, theirs if person.voice else 1.0)
        self._leader, self._whole, self._lead = leader, VoicePrint(), 0.0
        self._blocks = []

    def _embed(self, blocks: list[Array]) -> VoicePrint:
        return VoicePrint(self._printer.embed(np.concatenate(blocks)), len(blocks) * BLOCK)

"""Takes the robot's own voice out of its microphones."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BINS, FRAMES_PER_BLOCK, RATE
from vavit_ros.core.audio.echo_delay import REACH, EchoDelay
from vavit_ros.core.audio.echo_filter import LEAD, PARTITIONS, EchoFilter
from vavit_ros.core.audio.echo_gate import EchoGate
from vavit_ros.core.audio.playback import Playback, RobotSpeaking
from vavit_ros.core.audio.stft import BLOCK_SAMPLES
from vavit_ros.core.observations import BLOCK

_HISTORY = (REACH + PARTITIONS + 1) * BLOCK_SAMPLES
_CREEP = 3  # samples; a change of delay up to this is drift, which the filter has followed already
_TINY = 1e-20


class OwnVoice:
    """By the signal that the robot plays, if that is heard; else by going deaf while it says it talks."""

    def __init__(self, microphones: int) -> None:
        self.playback, self.speaking = Playback(), RobotSpeaking()
        self._delay, self._gate = EchoDelay(), EchoGate(microphones)
        self._filter: EchoFilter | None = None
        self._channel: Playback | None = Playback()
        self._signals = self._blocks = 0

    def loop_back(self, blocks: Array) -> None:
        """Take the (N, 640) playback channel of the next blocks: in step with them, whatever the stamps.

        A board has this channel even if it drives no loudspeaker, so `playback` prevails once it sounds.
        """
        if self._channel:
            self._channel.add(blocks.reshape(-1, 1), RATE, self._blocks * BLOCK)

    def remove(self, times: list[float], blocks: Array, working: Array) -> tuple[Array, Array, Array | None]:
        """Take (M, N, 640) blocks and their starts.

        Returns them less the echo, the same without what that leaves of it, and (N, 5, F) the bins that are
        clear of it; None if all are.
        """
        cleaned, gated, clear = blocks, blocks, None
        for each, time in enumerate(times):
            sent, talks = self._sent(time), self.speaking.during(time)
            if sent is None and not talks:
                continue
            if clear is None:
                cleaned, gated = blocks.copy(), blocks.copy()
                clear = np.ones((len(times), FRAMES_PER_BLOCK, BINS), bool)
            if sent is not None and (found := self._cancel(sent, blocks[:, each], working)):
                cleaned[:, each], gated[:, each], clear[each] = found
            elif talks or self._delay.rising:
                gated[:, each], clear[each] = 0, False
        return cleaned, gated, clear

    def _sent(self, time: float) -> Array | None:
        sent = self.playback.recent(time, _HISTORY)
        if sent is not None:
            self._channel = None
        elif self._channel:
            sent = self._channel.recent(self._blocks * BLOCK, _HISTORY)
        self._blocks += 1
        return sent

    def _cancel(self, sent: Array, heard: Array, working: Array) -> tuple[Array, Array, Array] | None:
        """None while the playback is not heard."""
        first, loudest = int(working.argmax()), np.einsum("sn,sn->s", sent, sent).argmax()
        before, delay = self._delay.delay, self._delay.update(sent[loudest], heard[first])
        if delay is None:
            return None
        sent = sent[:, : _HISTORY - max(delay - LEAD, 0)]
        if before is None or self._filter is None or len(sent) != self._signals:
            gain = heard[first].var() / (sent[loudest, -2 * BLOCK_SAMPLES :].var() + _TINY)
            self._filter, self._signals = EchoFilter(len(heard), len(sent), gain), len(sent)
        elif 0 < abs(delay - before) <= _CREEP:
            self._filter.advance(max(delay, LEAD) - max(before, LEAD))
        echo = self._filter.block(sent, heard, first)
        error = heard - echo.samples
        return error, *self._gate.block(error, echo, working)

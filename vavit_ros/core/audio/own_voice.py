"""Takes the robot's own voice out of its microphones."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BINS, FRAMES_PER_BLOCK, RATE
from vavit_ros.core.audio.echo_delay import REACH, EchoDelay
from vavit_ros.core.audio.echo_filter import PARTITIONS, EchoFilter
from vavit_ros.core.audio.echo_gate import EchoGate
from vavit_ros.core.audio.playback import Playback, RobotSpeaking
from vavit_ros.core.audio.stft import BLOCK_SAMPLES

_HISTORY = (REACH + PARTITIONS + 1) * BLOCK_SAMPLES
_LEAD = 40  # samples of the path that are modelled before its strongest tap
_TRIAL = REACH + 5  # blocks of the first playback that are taken for echo until its delay is known
_CREEP = 3  # samples; a change of delay up to this is drift, which the filter has followed already
_TINY = 1e-20


class OwnVoice:
    """By the signal that the robot plays, if that is heard; else by going deaf while it says it talks."""

    def __init__(self, microphones: int) -> None:
        self.playback, self.speaking = Playback(), RobotSpeaking()
        self._microphones = microphones
        self._delay = EchoDelay()
        self._filter: EchoFilter | None = None
        self._gate = EchoGate(microphones)
        self._trial = _TRIAL

    def loop_back(self, blocks: Array, time: float) -> None:
        self.playback.add(blocks.reshape(-1, 1), RATE, time)

    def remove(self, times: list[float], blocks: Array, working: Array) -> tuple[Array, Array, Array | None]:
        cleaned, gated, clear = blocks, blocks, None
        for each, time in enumerate(times):
            sent, talks = self.playback.recent(time, _HISTORY), self.speaking.during(time)
            if sent is None and not talks:
                continue
            if clear is None:
                cleaned, gated = blocks.copy(), blocks.copy()
                clear = np.ones((len(times), FRAMES_PER_BLOCK, BINS), bool)
            if sent is not None and (found := self._cancel(sent, blocks[:, each], working)):
                cleaned[:, each], gated[:, each], clear[each] = found
            elif talks or self._trial:
                gated[:, each], clear[each] = 0, False
        return cleaned, gated, clear

    def _cancel(self, sent: Array, heard: Array, working: Array) -> tuple[Array, Array, Array] | None:
        first = int(working.argmax())
        before, delay = self._delay.delay, self._delay.update(sent[0], heard[first])
        self._trial = max(self._trial - 1, 0) if delay is None else 0
        if delay is None:
            self._filter = None
            return None
        sent = sent[:, : _HISTORY - max(delay - _LEAD, 0)]
        if self._filter is None:
            gain = heard[first].var() / (sent[0, -2 * BLOCK_SAMPLES :].var() + _TINY)
            self._filter = EchoFilter(self._microphones, len(sent), gain)
        elif before is not None and 0 < abs(delay - before) <= _CREEP:
            self._filter.advance(max(delay, _LEAD) - max(before, _LEAD))
        share = (working / max(working.sum(), 1)).astype(np.float32)
        echo, doubt = self._filter.block(sent, heard, share)
        error = heard - echo
        return error, *self._gate.block(error, echo[first], doubt, share)

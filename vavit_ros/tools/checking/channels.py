"""Dead, clipping, buzzing and identical channels over a whole recording."""

from __future__ import annotations

from collections import Counter

import numpy as np

from vavit_ros.core.audio.channels import microphone_channels
from vavit_ros.core.audio.health import ChannelHealth
from vavit_ros.core.audio.stft import Blocks
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.files.streams import Samples, Stream
from vavit_ros.tools.checking.findings import FAULT, FINE, UNKNOWN, Finding

_SHORTEST = 2.5  # seconds in which every fault can show
_PASSING = 0.5


def check_channels(audio: Stream[Samples], array: MicrophoneArray) -> list[Finding]:
    """A finding for each fault, naming its channels. Raises InputError if the array does not fit."""
    form, seconds = None, 0.0
    lasted: Counter[tuple[int, str]] = Counter()
    began: dict[str, float] = {}
    for chunk in audio:
        if form != (chunk.rate, chunk.values.shape[1]):
            form = chunk.rate, chunk.values.shape[1]
            channels = microphone_channels(form[1], array)
            blocks, health = Blocks(chunk.rate, len(channels)), ChannelHealth(len(channels))
        samples = np.nan_to_num(chunk.values[:, channels], posinf=0, neginf=0).clip(-1e6, 1e6)
        for time, block in blocks.feed(samples, chunk.time):
            health.update(block)
            seconds += BLOCK
            for microphone, words in health.faults.items():
                lasted[channels[microphone], words] += 1
                began.setdefault(words, time)
    findings = []
    for words, time in began.items():
        faulty = {channel: n * BLOCK for (channel, each), n in lasted.items() if each == words}
        if max(faulty.values()) > _PASSING:
            span = f"for {max(faulty.values()):.1f} s, from {time:.1f} s on"
            findings.append(Finding("channels", FAULT, f"{_named(sorted(faulty))} {words} ({span})."))
    if not findings and seconds < _SHORTEST:
        return [Finding("channels", UNKNOWN, f"There are only {seconds:.1f} s of sound; record more.")]
    return findings or [Finding("channels", FINE, f"{_named(channels)} works.")]


def _named(channels: list[int]) -> str:
    *others, last = map(str, channels)
    return f"Each of the channels {', '.join(others)} and {last}" if others else f"Channel {last}"

"""Dead, clipping, buzzing and identical channels over a whole recording."""

from __future__ import annotations

from collections import defaultdict

from vavit_ros.core.audio.channels import microphone_channels
from vavit_ros.core.audio.front_end import AudioFrontEnd
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.streams import Samples, Stream
from vavit_ros.tools.checking.findings import FAULT, FINE, UNKNOWN, Finding

_SHORTEST = 2.5  # seconds in which every fault can show
_PASSING = 0.5  # seconds
_REVIEW = 0.2  # seconds between looks at the faults


def check_channels(audio: Stream[Samples], array: MicrophoneArray, settings: Settings) -> list[Finding]:
    """A finding for each fault, naming its channels. Raises InputError if the array does not fit."""
    form, seconds = None, 0.0
    lasted: dict[tuple[int, str], float] = defaultdict(float)
    began: dict[str, float] = {}
    for chunk in audio:
        if form != (chunk.rate, chunk.values.shape[1]):
            form = chunk.rate, chunk.values.shape[1]
            channels, front_end = microphone_channels(form[1], array), AudioFrontEnd(*form, array, settings)
        step = round(_REVIEW * chunk.rate)
        for start in range(0, len(chunk.values), step):
            time = chunk.time + start / chunk.rate
            heard = BLOCK * len(front_end.feed(chunk.values[start : start + step], time))
            seconds += heard
            for channel, words in front_end.faults.items():
                lasted[channel, words] += heard
                began.setdefault(words, time)
    findings = []
    for words, time in began.items():
        faulty = {channel: long for (channel, each), long in lasted.items() if each == words}
        if max(faulty.values()) > _PASSING:
            span = f"for {max(faulty.values()):.1f} s, from {time:.1f} s on"
            findings.append(Finding("channels", FAULT, f"{_named(sorted(faulty))} {words} ({span})."))
    if not findings and seconds < _SHORTEST:
        return [Finding("channels", UNKNOWN, f"There are only {seconds:.1f} s of sound; record more.")]
    return findings or [Finding("channels", FINE, f"{_named(channels)} works.")]


def _named(channels: list[int]) -> str:
    *others, last = map(str, channels)
    return f"Each of the channels {', '.join(others)} and {last}" if others else f"Channel {last}"

"""The audio front end: samples in, `SoundFeatures` out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations, pairwise, starmap

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import FREQUENCIES, RATE
from vavit_ros.core.audio.channels import OneMicrophone, microphone_channels
from vavit_ros.core.audio.dprtf import DpRtf
from vavit_ros.core.audio.health import ChannelHealth
from vavit_ros.core.audio.onsets import Onsets
from vavit_ros.core.audio.own_voice import OwnVoice
from vavit_ros.core.audio.stft import Blocks, Offsets, Stft
from vavit_ros.core.audio.voice import VoiceActivity
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_SAMPLE_RATE
from vavit_ros.core.observations import SoundFeatures
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.settings.all import Settings

_FEATURES: dict[str, type[Onsets] | type[DpRtf]] = {"onset": Onsets, "dprtf": DpRtf}
_LEAST_RATE = 4000
_LOUDEST = 1e6
_PASSBAND = 0.46  # of the sample rate; above it a resampler leaves only its own artefacts
_MONO = "is the only one, but the rig has {} microphones: record them all, or voices have no direction"


class AudioFrontEnd:
    """Turns one stream of `channels` channels at `rate` Hz into features, 40 ms at a time.

    `array` picks the microphones among the channels; None takes all. With `one_microphone`, for sound
    whose geometry nobody knows, they count as one. So does a mono stream, whatever the array.
    """

    def __init__(
        self,
        rate: int,
        channels: int,
        array: MicrophoneArray | None = None,
        settings: Settings | None = None,
        one_microphone: bool = False,
    ) -> None:
        _check_rate(rate, "sound")
        settings, array = settings or Settings(), array or MicrophoneArray()
        self._channels = microphone_channels(channels, array)
        loopback = array.playback_channel
        self._loopback = [loopback] if loopback in set(range(channels)) - set(self._channels) else []
        self._one = OneMicrophone(len(self._channels)) if one_microphone else None
        count = 1 if one_microphone else len(self._channels)
        self._missing = {0: _MONO.format(len(array.microphones))} if channels < len(array.microphones) else {}
        self._offset = settings.audio.audio_offset
        self._usable = int((_PASSBAND * min(rate, RATE) >= FREQUENCIES).sum())
        self._blocks = Blocks(rate, len(self._channels + self._loopback))
        self._centring, self._stft = Offsets(count), Stft(count)
        self._health = ChannelHealth(count, _width(array))
        self._voice = VoiceActivity(settings.models.models_dir)
        self._feature = _FEATURES[settings.audio.audio_feature if count > 1 else "onset"](count)
        self._own_voice = OwnVoice(count)

    @property
    def faults(self) -> dict[int, str]:
        """What is wrong with each faulty channel, in words that can follow "channel 3"."""
        channels = [self._channels[self._one.chosen]] if self._one else self._channels
        return self._missing | {channels[each]: words for each, words in self._health.faults.items()}

    def feed(self, samples: Array, time: float) -> list[SoundFeatures]:
        """Take (n, channels) samples, the first at `time`. Returns the blocks that they complete."""
        runs = self._blocks.feed(_finite(samples.T[self._channels + self._loopback]).T, time + self._offset)
        return [block for run in runs for block in self._describe(*run)]

    def feed_playback(self, samples: Array, rate: int, time: float) -> None:
        """Take (n,) or (n, C) samples that the loudspeaker is sent from `time` on, on `feed`'s clock."""
        _check_rate(rate, "playback signal")
        if len(samples):
            samples = _finite(samples.reshape(len(samples), -1).copy())
            self._own_voice.playback.add(samples, rate, time + self._offset)

    def set_robot_speaking(self, speaking: bool, time: float) -> None:
        """Say that the robot starts or stops talking at `time`, on the clock of the results."""
        self._own_voice.speaking.set(speaking, time)

    def _describe(self, times: list[float], blocks: Array) -> Iterator[SoundFeatures]:
        """Take (C, N, 640) blocks. Those with the same working microphones are worked on at once."""
        if self._loopback:
            self._own_voice.loop_back(blocks[-1])
            blocks = blocks[:-1]
        blocks = self._one.pick(blocks) if self._one else blocks
        working = [self._health.update(block) for block in blocks.transpose(1, 0, 2)]
        blocks = self._centring.remove(blocks)
        changes = [each for each in range(1, len(times)) if working[each] is not working[each - 1]]
        for start, end in pairwise([0, *changes, len(times)]):
            yield from self._describe_run(times[start:end], blocks[:, start:end], working[start])

    def _describe_run(self, times: list[float], blocks: Array, working: Array) -> Iterator[SoundFeatures]:
        cleaned, blocks, clear = self._own_voice.remove(times, blocks, working)
        phases, weights = self._feature.describe(self._stft.spectra(cleaned), working, clear)
        phases[:, self._usable :], weights[:, self._usable :] = 0, 0
        mono = blocks[working.argmax()]
        voices = np.zeros(len(times))
        heard = slice(None) if clear is None else mono.any(1)  # sound that is chopped up misleads the network
        voices[heard] = self._voice.probabilities(mono[heard])
        for each, (time, voice) in enumerate(zip(times, voices.tolist(), strict=True)):
            samples = mono[each], blocks[:, each].T
            yield SoundFeatures(round(time, 6), voice, phases[each], weights[each], working.copy(), *samples)


def _width(array: MicrophoneArray) -> float:
    """Metres between the microphones that are furthest apart; infinite if that is unknown."""
    return max(starmap(math.dist, combinations(array.microphones, 2)), default=math.inf)


def _check_rate(rate: int, name: str) -> None:
    if not _LEAST_RATE <= rate <= MAX_SAMPLE_RATE:
        raise InputError(f"the {name}'s rate of {rate} Hz is outside {_LEAST_RATE} to {MAX_SAMPLE_RATE} Hz")


def _finite(samples: Array) -> Array:
    """As float32, in place. NaN and the like would stay in every running mean."""
    samples = np.asarray(samples, np.float32)
    if not -_LOUDEST < samples.min(initial=0) <= samples.max(initial=0) < _LOUDEST:
        samples[~(np.abs(samples) < _LOUDEST)] = 0
    return samples

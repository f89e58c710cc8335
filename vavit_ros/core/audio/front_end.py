"""The audio front end: samples in, `SoundFeatures` out."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import FREQUENCIES, RATE
from vavit_ros.core.audio.channels import OneMicrophone, microphone_channels
from vavit_ros.core.audio.dprtf import DpRtf
from vavit_ros.core.audio.health import ChannelHealth
from vavit_ros.core.audio.onsets import Onsets
from vavit_ros.core.audio.playback import Playback, RobotSpeaking
from vavit_ros.core.audio.stft import Blocks, Stft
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
        self._one = OneMicrophone(len(self._channels)) if one_microphone else None
        count = 1 if one_microphone else len(self._channels)
        self._missing = {0: _MONO.format(len(array.microphones))} if channels < len(array.microphones) else {}
        self._offset = settings.audio.audio_offset
        self._usable = int((_PASSBAND * min(rate, RATE) >= FREQUENCIES).sum())
        self._blocks, self._stft = Blocks(rate, len(self._channels)), Stft(count)
        self._health, self._voice = ChannelHealth(count), VoiceActivity(settings.models.models_dir)
        self._feature = _FEATURES[settings.audio.audio_feature if count > 1 else "onset"](count)
        self._playback, self._robot = Playback(), RobotSpeaking()

    @property
    def faults(self) -> dict[int, str]:
        """What is wrong with each faulty channel, in words that can follow "channel 3"."""
        channels = [self._channels[self._one.chosen]] if self._one else self._channels
        return self._missing | {channels[each]: words for each, words in self._health.faults.items()}

    def feed(self, samples: Array, time: float) -> list[SoundFeatures]:
        """Take (n, channels) samples, the first at `time`. Returns the blocks that they complete."""
        picked = _finite(samples[:, self._channels])
        return [self._describe(*block) for block in self._blocks.feed(picked, time + self._offset)]

    def feed_playback(self, samples: Array, rate: int, time: float) -> None:
        """Take (n,) or (n, C) samples that the loudspeaker is sent from `time` on, on `feed`'s clock."""
        _check_rate(rate, "playback signal")
        if len(samples):
            self._playback.add(_finite(samples.reshape(len(samples), -1).copy()), rate, time + self._offset)

    def set_robot_speaking(self, speaking: bool, time: float) -> None:
        """Say that the robot starts or stops talking at `time`, on the clock of the results."""
        self._robot.set(speaking, time)

    def _describe(self, time: float, samples: Array) -> SoundFeatures:
        samples = self._one.block(samples) if self._one else samples
        working = self._health.update(samples).copy()
        centred, spectra = self._stft.block(samples)
        if self._robot.during(time):
            centred, spectra = 0 * centred, 0 * spectra
        channels = centred.T.copy()
        mono = centred[working.argmax()].copy()
        voice = self._voice.block(mono)
        phases, weights = self._feature.block(spectra, working)
        phases[self._usable :], weights[self._usable :] = 0, 0
        return SoundFeatures(round(time, 6), voice, phases, weights, working, mono, channels)


def _check_rate(rate: int, name: str) -> None:
    if not _LEAST_RATE <= rate <= MAX_SAMPLE_RATE:
        raise InputError(f"the {name}'s rate of {rate} Hz is outside {_LEAST_RATE} to {MAX_SAMPLE_RATE} Hz")


def _finite(samples: Array) -> Array:
    """As float32, in place. NaN and the like would stay in every running mean."""
    samples = np.asarray(samples, np.float32)
    samples[~(np.abs(samples) < _LOUDEST)] = 0
    return samples

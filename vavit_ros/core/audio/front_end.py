"""The audio front end: samples in, `SoundFeatures` out."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import FREQUENCIES, RATE
from vavit_ros.core.audio.dprtf import DpRtf
from vavit_ros.core.audio.health import ChannelHealth
from vavit_ros.core.audio.onsets import Onsets
from vavit_ros.core.audio.stft import Blocks, Stft
from vavit_ros.core.audio.voice import VoiceActivity
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_CHANNELS, MAX_MICROPHONES, MAX_SAMPLE_RATE
from vavit_ros.core.observations import SoundFeatures
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.settings.all import Settings

_FEATURES: dict[str, type[Onsets] | type[DpRtf]] = {"onset": Onsets, "dprtf": DpRtf}
_LEAST_RATE = 4000
_LOUDEST = 1e6
_PASSBAND = 0.46  # of the sample rate; above it a resampler leaves only its own artefacts


class AudioFrontEnd:
    """Turns one stream of `channels` channels at `rate` Hz into features, 40 ms at a time.

    `array` picks the microphones among the channels; None takes all.
    """

    def __init__(
        self, rate: int, channels: int, array: MicrophoneArray | None = None, settings: Settings | None = None
    ) -> None:
        if not _LEAST_RATE <= rate <= MAX_SAMPLE_RATE:
            raise InputError(
                f"the sound's rate of {rate} Hz is outside {_LEAST_RATE} to {MAX_SAMPLE_RATE} Hz"
            )
        settings = settings or Settings()
        self._channels = microphone_channels(channels, array or MicrophoneArray())
        count = len(self._channels)
        self._offset = settings.audio.audio_offset
        self._usable = int((_PASSBAND * min(rate, RATE) >= FREQUENCIES).sum())
        self._blocks, self._stft = Blocks(rate, count), Stft(count)
        self._health, self._voice = ChannelHealth(count), VoiceActivity(settings.models.models_dir)
        self._feature = _FEATURES[settings.audio.audio_feature](count)

    @property
    def faults(self) -> dict[int, str]:
        """What is wrong with each faulty channel, in words that can follow "channel 3"."""
        return {self._channels[microphone]: words for microphone, words in self._health.faults.items()}

    def feed(self, samples: Array, time: float) -> list[SoundFeatures]:
        """Take (n, channels) samples, the first at `time`. Returns the blocks that they complete."""
        picked = np.asarray(samples[:, self._channels], np.float32)
        picked[~(np.abs(picked) < _LOUDEST)] = 0  # NaN and the like would stay in every running mean
        return [self._describe(*block) for block in self._blocks.feed(picked, time + self._offset)]

    def _describe(self, time: float, samples: Array) -> SoundFeatures:
        working = self._health.update(samples).copy()
        centred, spectra = self._stft.block(samples)
        voice = self._voice.block(centred[working.argmax()])
        phases, weights = self._feature.block(spectra, working)
        phases[self._usable :], weights[self._usable :] = 0, 0
        return SoundFeatures(round(time, 6), voice, phases, weights, working)


def microphone_channels(channels: int, array: MicrophoneArray) -> list[int]:
    """The channel of each microphone in a stream of `channels` channels. Refuses one that does not fit."""
    if channels > MAX_CHANNELS:
        raise InputError(f"the sound has {channels} channels, and the limit is {MAX_CHANNELS}")
    picked = list(range(channels) if array.channels is None else array.channels)
    if picked and max(picked) >= channels:
        raise InputError(
            f"the sound has {channels} channel(s), but the array uses channel {max(picked)}, counted from 0: "
            "record all channels, or correct the rig's `channels` or preset"
        )
    if array.microphones and len(picked) != len(array.microphones):
        cure = (
            "name theirs with `channels` or a preset" if channels > len(array.microphones) else "record all"
        )
        raise InputError(
            f"the sound has {channels} channel(s), but the rig has {len(array.microphones)} microphones: "
            f"{cure}"
        )
    if not 2 <= len(picked) <= MAX_MICROPHONES:
        raise InputError(
            f"the sound has {len(picked)} channel(s), and hearing takes 2 to {MAX_MICROPHONES} microphones: "
            "record the array's raw channels, and name them with `channels` in the rig"
        )
    return picked

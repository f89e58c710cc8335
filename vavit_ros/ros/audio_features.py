"""The node `audio_features`: sound in, features out."""

from __future__ import annotations

import math
from typing import Any

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.clock import AudioClock
from vavit_ros.core.audio.front_end import AudioFrontEnd
from vavit_ros.core.audio.voice import VoiceActivity
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.rig.presets import PRESETS
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.settings.audio import AudioSettings
from vavit_ros.core.settings.models import ModelSettings
from vavit_ros.core.settings.nodes import CHANGEABLE, RigSettings
from vavit_ros.files.messages import frame_of, stamp_of
from vavit_ros.files.rig_file import load_rig
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.conversions import features_to_message, with_samples
from vavit_ros.ros.parameters import declare_settings, follow_changes
from vavit_ros.ros.running import run
from vavit_ros.ros.sounds import Sounds
from vavit_ros.ros.stamps import to_seconds
from vavit_ros.ros.twins import TwinPublisher

_NAME = "audio_features"
_LEAST_LOSS = 0.01  # seconds
_FLAG_DEPTH = 64


class AudioFeaturesNode(SensorNode):
    """Publishes one message for every 40 ms of sound. Without an array, the sound is one microphone's."""

    def __init__(self) -> None:
        super().__init__(_NAME, ("chunks", "sound blocks", "lost milliseconds"))
        files = declare_settings(self, RigSettings)
        own = declare_settings(self, AudioSettings, CHANGEABLE[_NAME])
        self._settings = Settings(audio=own, models=declare_settings(self, ModelSettings))
        self._array = load_rig(files.rig, files.preset).array
        self._has_array = bool(files.map or (self._array and self._array.microphones))
        if self._has_array:
            VoiceActivity(self._settings.models.models_dir)  # loaded, or refused, before any sound comes
        self._front_end: AudioFrontEnd | None = None
        self._form = (0, 0)
        self._sound_clock, self._next_sample = AudioClock(), math.inf
        self._robot_speaks = self._all_channels = False
        self._publisher = TwinPublisher(self, topics.SAMPLES)
        self.listen(topics.WANT_CHANNELS, self._on_wish, 1)
        self.listen(topics.ROBOT_SPEAKING, self._on_robot_speaking, _FLAG_DEPTH)
        self._playback = Sounds(self, topics.PLAYBACK_INFO, expected=False)
        self._playback.registerCallback(self._on_playback)
        self._audio = Sounds(self, topics.AUDIO_INFO, expected=self._has_array)
        self._audio.source.registerCallback(lambda _: self.diagnostics.count("chunks"))
        self._audio.registerCallback(self._on_audio)
        follow_changes(self, self._settings, self._configure)

    def tick(self) -> None:
        source = self._audio.source
        source.expected = self._has_array or source.is_heard
        if not source.expected and not source.has_had_publisher:
            self.diagnostics.fault(
                f"nobody publishes {source.name}, so people are tracked by sight alone. "
                "Start a capture node, or name its topic with audio_topic:="
            )
        super().tick()

    def _configure(self, settings: Settings) -> None:
        if settings != self._settings:
            self._settings, self._front_end = settings, None

    def _on_wish(self, wish: Any) -> None:
        self._all_channels = wish.data

    def _on_robot_speaking(self, flag: Any) -> None:
        """It has no stamp, so it counts from where the sound has come to, whatever clock that is on."""
        self._robot_speaks = flag.data
        if self._front_end:
            self._front_end.set_robot_speaking(
                flag.data, self._next_sample + self._settings.audio.audio_offset
            )

    def _on_playback(self, message: Any, samples: Array, rate: int) -> None:
        if self._front_end:
            time = (
                to_seconds(self._playback.source.stamp_of(message, mend=False)) if stamp_of(message) else None
            )
            self._front_end.feed_playback(samples, rate, (time or self._next_sample) - self._playback.delay)

    def _on_audio(self, message: Any, samples: Array, rate: int) -> None:
        if self._front_end is None or self._form != (rate, samples.shape[1]):
            self._front_end, self._form = (
                self._new_front_end(rate, samples.shape[1]),
                (rate, samples.shape[1]),
            )
        for features in self._front_end.feed(samples, self._time_of(message, len(samples) / rate)):
            plain = features_to_message(features, frame_of(message))
            self._publisher.publish(with_samples(plain, features, self._all_channels))
            self.diagnostics.count("sound blocks")
            self.diagnostics.note_delay("delay", self.age_of(features.time + BLOCK))
        for channel, fault in self._front_end.faults.items():
            self.diagnostics.fault(f"{self._audio.source.name}: channel {channel} {fault}")

    def _new_front_end(self, rate: int, channels: int) -> AudioFrontEnd:
        front_end = AudioFrontEnd(rate, channels, self._array, self._settings, not self._has_array)
        if self._robot_speaks:
            front_end.set_robot_speaking(True, -math.inf)
        if channels > 1 and not self._has_array:
            self.diagnostics.fault(
                f"no microphone array is known, so the {channels} channels count as one microphone. To hear "
                f"directions, give rig:=FILE with an `array` section, or preset:= one of {', '.join(PRESETS)}"
            )
        return front_end

    def _time_of(self, message: Any, duration: float) -> float:
        """The steadied time of the first sample. A chunk without a stamp has ended when it arrives."""
        stamp = to_seconds(self._audio.source.stamp_of(message, duration)) - self._audio.delay
        time = self._sound_clock.time(stamp - (0 if stamp_of(message) > 0 else duration), duration)
        if (lost := time - self._next_sample) > _LEAST_LOSS:
            self.diagnostics.count("lost milliseconds", round(1000 * lost))
            self.diagnostics.fault(
                f"{self._audio.source.name}: {lost:.2f} s of sound is missing; "
                "check the capture node and the load",
                "lost sound",
            )
        self._next_sample = time + duration
        return time


def main() -> int:
    """Run the node."""
    return run(AudioFeaturesNode)

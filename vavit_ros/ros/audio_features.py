"""The node `audio_features`: multichannel sound in, features out."""

from __future__ import annotations

from time import monotonic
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
from vavit_ros.core.settings.nodes import RigSettings
from vavit_ros.files.audio_messages import decode_audio, needs_info
from vavit_ros.files.messages import stamp_of
from vavit_ros.files.rig_file import load_rig
from vavit_ros.msg import SoundFeatures
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.conversions import features_to_message
from vavit_ros.ros.parameters import declare_settings
from vavit_ros.ros.running import run
from vavit_ros.ros.stamps import to_seconds

_DEPTH = 256
_LEAST_LOSS = 0.01
_INFO_PERIOD = 6.0


class AudioFeaturesNode(SensorNode):
    """Publishes one message for every 40 ms of sound."""

    def __init__(self) -> None:
        super().__init__("audio_features", ("chunks", "sound blocks", "lost milliseconds"))
        files = declare_settings(self, RigSettings)
        own, models = declare_settings(self, AudioSettings), declare_settings(self, ModelSettings)
        self._settings = Settings(audio=own, models=models)
        self._array = load_rig(files.rig, files.preset).array
        self._can_hear = bool(files.map or (self._array and self._array.microphones))
        if self._can_hear:
            VoiceActivity(models.models_dir)  # its model is loaded, or refused, before any sound comes
        self._info: Any = None
        self._waiting_since: float | None = None
        self._front_end: tuple[tuple[int, int], AudioFrontEnd] | None = None
        self._sound_clock, self._next_sample = AudioClock(), float("inf")
        self._publisher = self.create_publisher(SoundFeatures, topics.FEATURES, _DEPTH)
        self._audio = self.listen(topics.AUDIO, self._on_audio, _DEPTH, expected=self._can_hear)
        self._infos = self.listen(topics.AUDIO_INFO, self._on_info, 1, expected=False)

    def tick(self) -> None:
        if not self._can_hear:
            self.diagnostics.fault(
                "no microphone array is known, so people are tracked by sight alone. To add it, give "
                f"rig:=FILE with an `array` section, or preset:= one of {', '.join(PRESETS)}"
            )
        super().tick()

    def _on_info(self, info: Any) -> None:
        if hasattr(info, "coding_format"):
            self._info = info

    def _on_audio(self, message: Any) -> None:
        self.diagnostics.count("chunks")
        if needs_info(message) and self._info is None:
            self._wait_for_info()
            return
        samples, rate = decode_audio(message, self._info)
        if not (self._can_hear and len(samples)):
            return
        front_end = self._front_end_for(rate, samples.shape[1])
        frame_id = message.header.frame_id if hasattr(message, "header") else ""
        for features in front_end.feed(samples, self._time_of(message, samples, rate)):
            self._publisher.publish(features_to_message(features, frame_id))
            self.diagnostics.count("sound blocks")
            self.diagnostics.note_delay("delay", self.age_of(features.time + BLOCK))
        for channel, fault in front_end.faults.items():
            self.diagnostics.fault(f"{self._audio.name}: channel {channel} {fault}")

    def _wait_for_info(self) -> None:
        """ros-drivers' capture node sends it every 5 s, so only a longer wait is a fault."""
        self._waiting_since = self._waiting_since or monotonic()
        if monotonic() - self._waiting_since > _INFO_PERIOD:
            self.diagnostics.fault(
                f"{self._audio.name} cannot be read without {self._infos.name}, which is silent; "
                "name it with audio_info_topic:="
            )

    def _front_end_for(self, rate: int, channels: int) -> AudioFrontEnd:
        if self._front_end is None or self._front_end[0] != (rate, channels):
            made = AudioFrontEnd(rate, channels, self._array, self._settings)
            self._front_end = (rate, channels), made
        return self._front_end[1]

    def _time_of(self, message: Any, samples: Array, rate: int) -> float:
        """The steadied time of the first sample. A chunk without a stamp has ended when it arrives."""
        duration = len(samples) / rate
        stamp = to_seconds(self.stamp_of(message, self._audio)) - (0 if stamp_of(message) > 0 else duration)
        time = self._sound_clock.time(stamp, duration)
        if (lost := time - self._next_sample) > _LEAST_LOSS:
            self.diagnostics.count("lost milliseconds", round(1000 * lost))
            self.diagnostics.fault(
                f"{self._audio.name}: {lost:.2f} s of sound is missing; check the capture node and the load",
                "lost sound",
            )
        self._next_sample = time + duration
        return time


def main() -> int:
    """Run the node."""
    return run(AudioFeaturesNode)

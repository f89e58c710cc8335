"""Each person's turns as messages. Nothing is made, nor asked of the audio node, while nobody subscribes."""

from __future__ import annotations

from collections.abc import Iterable

from std_msgs.msg import Bool

from vavit_ros.core.observations import Observation
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.core.utterances.cutter import Utterance, UtteranceCutter
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.conversions import utterance_to_message
from vavit_ros.ros.graph import advertise, latched
from vavit_ros.ros.humans import Humans

_DEPTH = 32


class Speech:
    """Publishes speakers/utterances, and the voices' audio of REP-155."""

    def __init__(self, node: SensorNode, humans: Humans | None) -> None:
        self._humans = humans
        self._publisher = advertise(node, topics.UTTERANCES, _DEPTH)
        self._wish = advertise(node, topics.WANT_CHANNELS, latched())
        self._wish.publish(Bool(data=False))
        self._is_wanted = False
        self._cutter: UtteranceCutter | None = None
        self._frame = ""
        node.on_tick(self._follow_subscribers)

    def add(
        self, observation: Observation, step: SpeakerArray, array: MicrophoneArray | None, frame: str
    ) -> None:
        """Take a step, the array as it is now placed, and the tf frame of its sound."""
        if self._is_wanted:
            self._cutter = self._cutter or UtteranceCutter(array)
            self._cutter.array, self._frame = array, frame
            self._publish(self._cutter.add(observation.sounds, step))

    def finish(self) -> None:
        """End the turns that go on: the input has paused, or starts again."""
        if self._cutter:
            self._publish(self._cutter.finish())

    def _follow_subscribers(self) -> None:
        wanted = bool(
            self._publisher.get_subscription_count() or (self._humans and self._humans.wants_speech())
        )
        if wanted != self._is_wanted:
            self._is_wanted, self._cutter = wanted, None
            self._wish.publish(Bool(data=wanted))

    def _publish(self, utterances: Iterable[Utterance]) -> None:
        for utterance in utterances:
            self._publisher.publish(utterance_to_message(utterance, self._frame))
            if self._humans:
                self._humans.say(utterance)

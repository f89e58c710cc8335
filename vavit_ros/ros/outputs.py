"""The tracker's topics. All but /speakers are made only while somebody subscribes."""

from __future__ import annotations

from geometry_msgs.msg import PointStamped
from std_msgs.msg import Header

from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.conversions import speakers_to_message
from vavit_ros.ros.frames import Frames, transform
from vavit_ros.ros.graph import advertise
from vavit_ros.ros.markers import markers_of, place_of


class Outputs:
    """/speakers, the markers, the current speaker, and a frame `speaker_<id>` for each person."""

    def __init__(self, node: SensorNode, frames: Frames) -> None:
        self._speakers = advertise(node, topics.SPEAKERS, 100)
        self._markers, self._point = advertise(node, topics.MARKERS, 10), advertise(node, topics.CURRENT, 10)
        self._frames, self._prefix = frames, f"{node.get_namespace()}/speaker_".lstrip("/")
        self._current = 0

    def publish(self, step: SpeakerArray, header: Header) -> None:
        """Publish one step."""
        self._speakers.publish(speakers_to_message(step, header))
        if self._markers.get_subscription_count():
            self._markers.publish(markers_of(step, header))
        if self._point.get_subscription_count() and (speaker := self._current_speaker(step)):
            self._point.publish(PointStamped(header=header, point=place_of(speaker)))
        if self._frames.is_watched:
            self._frames.send(
                [transform(header, f"{self._prefix}{s.id}", place_of(s)) for s in step.speakers]
            )

    def _current_speaker(self, step: SpeakerArray) -> Speaker | None:
        """Whoever has the floor keeps it through an overlap, so that a gaze does not flick to and fro."""
        talking = [speaker for speaker in step.speakers if speaker.speaking]
        speaker = max(talking, key=lambda s: (s.id == self._current, s.speaking_probability), default=None)
        self._current = speaker.id if speaker else 0
        return speaker

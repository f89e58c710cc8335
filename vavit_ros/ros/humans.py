"""REP-155: the tracked people as faces, voices and persons under /humans."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import Bool, Float32, Header, String

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.core.utterances.cutter import Utterance
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.frames import Frames, transform
from vavit_ros.ros.graph import message_class
from vavit_ros.ros.human_parts import Parts, audio_of, cropped, region_of
from vavit_ros.ros.markers import place_of
from vavit_ros.ros.pictures import RecentPictures

_FACE_KEPT = 0.5  # seconds for which a face stays tracked while looks miss it
_MATCH_PERIOD = 1.0  # seconds; a person manager may start late
_EYES_AHEAD = 0.09  # metres from the head's centre
_UNSEEN_CONFIDENCE = 0.5
_MOST_KNOWN = 32
_OPTICAL = (-0.5, 0.5, -0.5, 0.5)  # the quaternion from x ahead to z ahead


class Humans:
    """Person 3 is `p3`, with the face `f3` while it is seen, and the voice `v3` once that has been heard."""

    def __init__(
        self, node: SensorNode, settings: Settings, frames: Frames, pictures: RecentPictures
    ) -> None:
        self._match_kind = message_class("hri_msgs/msg/IdsMatch")
        if not (self._match_kind and message_class("hri_msgs/msg/NormalizedRegionOfInterest2D")):
            raise InputError("hri:=true needs hri_msgs 2 or later; install its package and source it")
        self._frames, self._pictures = frames, pictures
        self._faces, self._voices = Parts(node, "faces"), Parts(node, "voices")
        self._persons = Parts(node, "persons") if settings.node.hri_persons else None
        self._match_publisher = node.create_publisher(self._match_kind, "/humans/candidate_matches", 100)
        self._matched: dict[int, float] = {}  # by id, when the match was last sent
        self._known: dict[int, None] = {}  # the longest gone first
        pictures.users.append(lambda: self._faces.is_watched("cropped"))

    def wants_speech(self) -> bool:
        """Whether anybody takes a voice's audio."""
        return self._voices.is_watched("audio")

    def say(self, utterance: Utterance) -> None:
        """Publish a turn on its voice's topic."""
        if (audio := audio_of(utterance.samples)) is not None:
            self._voices.publish(utterance.id, "audio", audio)

    def publish(self, step: SpeakerArray, header: Header, camera: Camera | None) -> None:
        """Publish one step."""
        faces = {each.id: each for each in step.speakers if _has_face(each, step.time)}
        voices = {each.id: each for each in step.speakers if each.last_heard is not None}
        self._faces.track(faces, header)
        self._voices.track(voices, header)
        if camera:
            self._publish_faces(faces, step, header, camera)
        for number, speaker in voices.items():
            self._voices.publish(number, "is_speaking", Bool(data=speaker.speaking))
        self._publish_matches({n: voices[n].confidence for n in faces if n in voices}, step.time)
        if self._persons:
            self._publish_persons(self._persons, step, header)
        if self._frames.is_watched:
            self._frames.send([frame for each in step.speakers for frame in self._frames_of(each, header)])

    def _publish_faces(
        self, faces: dict[int, Speaker], step: SpeakerArray, header: Header, camera: Camera
    ) -> None:
        image = self._pictures.at(step.time) if step.frame and self._faces.is_watched("cropped") else None
        for number, speaker in faces.items():
            region = region_of(speaker, camera, header)
            self._faces.publish(number, "roi", region)
            if image is not None:
                self._faces.publish(number, "cropped", cropped(image, region, camera))

    def _publish_matches(self, confidences: dict[int, float], time: float) -> None:
        due = {n: c for n, c in confidences.items() if abs(time - self._matched.get(n, 0)) >= _MATCH_PERIOD}
        due |= dict.fromkeys(self._matched.keys() - confidences.keys(), 0.0)
        for number, confidence in due.items():
            match = self._match_kind(id1=f"f{number}", id2=f"v{number}", confidence=float(confidence))
            match.id1_type, match.id2_type = match.FACE, match.VOICE
            self._match_publisher.publish(match)
        self._matched = {n: time if n in due else self._matched[n] for n in confidences}

    def _publish_persons(self, persons: Parts, step: SpeakerArray, header: Header) -> None:
        listed = {each.id: each for each in step.speakers}
        gone = [number for number in self._known if number not in listed][-_MOST_KNOWN:]
        self._known = dict.fromkeys([*gone, *listed])
        persons.track(listed, header, known=self._known)
        for number in self._known:
            face, voice = (parts.name(number) * (number in parts) for parts in (self._faces, self._voices))
            persons.publish(number, "anonymous", Bool(data=True))
            persons.publish(number, "face_id", String(data=face))
            persons.publish(number, "voice_id", String(data=voice))
            persons.publish(number, "location_confidence", Float32(data=self._located(listed.get(number))))

    def _located(self, speaker: Speaker | None) -> float:
        if speaker is None or speaker.last_seen is None:
            return 0.0
        return 1.0 if speaker.id in self._faces else _UNSEEN_CONFIDENCE * speaker.confidence

    def _frames_of(self, speaker: Speaker, header: Header) -> Iterator[Any]:
        """The head's turn is not estimated, so the face looks at the rig."""
        number, centre = speaker.id, place_of(speaker)
        yaw = math.atan2(centre.y, centre.x) + math.pi
        eyes = np.array([centre.x, centre.y]) + _EYES_AHEAD * np.array([math.cos(yaw), math.sin(yaw)])
        pose = (
            Point(x=float(eyes[0]), y=float(eyes[1]), z=centre.z),
            (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)),
        )
        if number in self._faces:
            yield transform(header, f"face_f{number}", *pose)
            face = Header(stamp=header.stamp, frame_id=f"face_f{number}")
            yield transform(face, f"gaze_f{number}", Point(), _OPTICAL)
        if number in self._voices:
            yield transform(header, f"voice_v{number}", centre)
        if self._persons and self._located(speaker):
            yield transform(header, f"person_p{number}", *pose)


def _has_face(speaker: Speaker, time: float) -> bool:
    is_recent = speaker.last_seen is not None and time - speaker.last_seen < _FACE_KEPT
    return speaker.has_image_state and (speaker.visible or is_recent)

"""This package's messages to and from the core's dataclasses."""

from __future__ import annotations

import array
from dataclasses import fields
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import Header

import vavit_ros.msg as msg
from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BINS, FREQUENCIES, microphone_pairs
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_DESCRIPTOR_LENGTH, MAX_MICROPHONES
from vavit_ros.core.observations import BLOCK, Heads, SoundFeatures
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.ros.front_ends import check_detection_count
from vavit_ros.ros.stamps import to_seconds, to_stamp

_TIMES = ("last_seen", "last_heard")


def heads_to_message(heads: Heads, header: Header, size: tuple[int, int], whole_bodies: bool) -> Any:
    """A HeadArray for an image of this width and height."""
    message = msg.HeadArray(
        header=header,
        image_width=size[0],
        image_height=size[1],
        looked=heads.looked,
        whole_bodies=whole_bodies,
    )
    for row, (left, top, width, height) in enumerate(heads.boxes.astype(float).tolist()):
        head = msg.Head(left=left, top=top, width=width, height=height, score=float(heads.scores[row]))
        if heads.descriptors is not None:
            head.descriptor = _floats(heads.descriptors[row])
        message.heads.append(head)
    return message


def heads_from_message(message: Any, time: float) -> Heads:
    """A HeadArray's heads. Refuses one that is past the limits."""
    check_detection_count(len(message.heads))
    lengths = {len(head.descriptor) for head in message.heads} - {0}
    if len(lengths) > 1 or max(lengths, default=0) > MAX_DESCRIPTOR_LENGTH:
        raise InputError(
            f"descriptors have {sorted(lengths)} values: give all one length, up to {MAX_DESCRIPTOR_LENGTH}"
        )
    rows = np.array([(h.left, h.top, h.width, h.height, h.score) for h in message.heads]).reshape(-1, 5)
    descriptors = None
    if lengths:
        none = np.zeros(lengths.pop())
        descriptors = np.array([head.descriptor or none for head in message.heads], np.float32)
    return Heads(time, rows[:, :4], rows[:, 4], descriptors, message.looked)


def features_to_message(features: SoundFeatures, frame_id: str) -> Any:
    """A SoundFeatures message."""
    return msg.SoundFeatures(
        header=Header(stamp=to_stamp(features.time), frame_id=frame_id),
        duration=BLOCK,
        voice=float(features.voice),
        working=features.working.tolist(),
        pairs=_pairs(len(features.working)),
        frequencies=_floats(FREQUENCIES),
        weights=_floats(features.weights),
        phases=_floats(np.ascontiguousarray(features.phases, np.complex64).view(np.float32)),
    )


def features_from_message(message: Any) -> SoundFeatures:
    """The features of a message. Refuses another layout than the audio node's, and what is not a number."""
    count = len(message.working)
    phases, weights = np.frombuffer(message.phases, np.float32), np.frombuffer(message.weights, np.float32)
    if not (
        2 <= count <= MAX_MICROPHONES
        and message.pairs == _pairs(count)
        and message.frequencies == _floats(FREQUENCIES)
        and abs(message.duration - BLOCK) < 1e-6
        and (len(weights), len(phases)) == (BINS, BINS * len(message.pairs))
    ):
        raise InputError("the features' layout is not this tracker's: run the same version on every host")
    if not (0 <= message.voice <= 1 and np.abs(phases).max() < 1.01 and np.abs(weights - 0.5).max() < 0.51):
        raise InputError("the features are out of range: see the comments in SoundFeatures.msg")
    time, working = to_seconds(message.header.stamp), np.array(message.working)
    return SoundFeatures(time, message.voice, phases.view(np.complex64).reshape(BINS, -1), weights, working)


def speakers_to_message(step: SpeakerArray, header: Header) -> Any:
    """A SpeakerArray message. What is None stays zero."""
    return msg.SpeakerArray(header=header, speakers=[_speaker_to_message(each) for each in step.speakers])


def speakers_from_message(message: Any, frame: int | None, start: float = 0.0) -> SpeakerArray:
    """The step of a SpeakerArray message, with times counted from `start`."""
    speakers = tuple(_speaker_from_message(each, start) for each in message.speakers)
    return SpeakerArray(to_seconds(message.header.stamp) - start, frame, speakers)


def _speaker_to_message(speaker: Speaker) -> Any:
    values = {name: value for name, value in vars(speaker).items() if value is not None}
    values |= {name: to_stamp(getattr(speaker, name)) for name in _TIMES}
    if speaker.position is not None:
        values["position"] = Point(**dict(zip("xyz", speaker.position, strict=True)))
    return msg.Speaker(**values, has_image_state=speaker.has_image_state, has_position=speaker.has_position)


def _speaker_from_message(message: Any, start: float) -> Speaker:
    values = {field.name: getattr(message, field.name) for field in fields(Speaker)}
    values["position"] = np.array([message.position.x, message.position.y, message.position.z])
    for name, value in values.items():
        if name in _TIMES:
            values[name] = to_seconds(value) - start if to_seconds(value) else None
        elif isinstance(value, np.ndarray):
            values[name] = tuple(value.tolist()) if value.any() else None
    return Speaker(**values)


def _floats(values: Array) -> array.array[float]:
    """The one form of a sequence that rclpy takes without checking each element."""
    return array.array("f", values.astype(np.float32, copy=False).tobytes())


def _pairs(microphones: int) -> array.array[int]:
    return array.array("B", np.transpose(microphone_pairs(microphones)).astype(np.uint8).tobytes())

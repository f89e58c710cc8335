"""This package's messages to and from the core's dataclasses."""

from __future__ import annotations

import array
import math
from dataclasses import fields, replace
from functools import cache
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import Header

import vavit_ros.msg as msg
from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BINS, FREQUENCIES, RATE, microphone_pairs
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_DESCRIPTOR_LENGTH, MAX_MICROPHONES
from vavit_ros.core.observations import BLOCK, Heads, SoundFeatures
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.core.utterances.cutter import Utterance
from vavit_ros.ros.front_ends import check_detection_count
from vavit_ros.ros.stamps import to_seconds, to_stamp

_TIMES = ("last_seen", "last_heard")
_BLOCK_SAMPLES = round(BLOCK * RATE)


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


def with_mouths(message: Any, heads: Heads) -> Any:
    """A HeadsWithMouths round the HeadArray of these heads."""
    mouths = _floats(np.zeros(0) if heads.mouths is None else heads.mouths)
    return msg.HeadsWithMouths(heads=message, mouths=mouths, lasting_error=float(heads.lasting_error))


def plain_part(message: Any) -> Any:
    """The HeadArray or SoundFeatures that a message holds, or is."""
    if isinstance(message, msg.HeadsWithMouths):
        return message.heads
    return message.features if isinstance(message, msg.FeaturesWithSamples) else message


def heads_from_message(message: Any, time: float) -> Heads:
    """The heads of a HeadArray or HeadsWithMouths. Refuses one that is past the limits."""
    if isinstance(message, msg.HeadsWithMouths):
        if len(message.mouths) not in (0, len(message.heads.heads)) or not 0 <= message.lasting_error <= 1:
            raise InputError("the mouths or the error do not fit: see the comments in HeadsWithMouths.msg")
        mouths = np.array(message.mouths, float) if message.mouths else None
        heads = heads_from_message(message.heads, time)
        return replace(heads, mouths=mouths, lasting_error=message.lasting_error)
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


def with_samples(message: Any, features: SoundFeatures, all_channels: bool) -> Any:
    """A FeaturesWithSamples round the SoundFeatures message of these features."""
    fuller = msg.FeaturesWithSamples(features=message)
    if features.samples is not None:
        fuller.samples = _floats(features.samples)
    if all_channels and features.channels is not None:
        fuller.channels = _floats(features.channels)
    return fuller


def features_from_message(message: Any) -> SoundFeatures:
    """Those of a SoundFeatures or FeaturesWithSamples. Refuses another layout, and what is not a number."""
    if isinstance(message, msg.FeaturesWithSamples):
        features = features_from_message(message.features)
        samples = _samples(message.samples, (_BLOCK_SAMPLES,))
        channels = _samples(message.channels, (_BLOCK_SAMPLES, len(features.working)))
        return replace(features, samples=samples, channels=channels)
    count = len(message.working)
    phases, weights = np.frombuffer(message.phases, np.float32), np.frombuffer(message.weights, np.float32)
    if not (
        1 <= count <= MAX_MICROPHONES
        and message.pairs == _pairs(count)
        and message.frequencies == _floats(FREQUENCIES)
        and abs(message.duration - BLOCK) < 1e-6
        and (len(weights), len(phases)) == (BINS, BINS * len(message.pairs))
    ):
        raise InputError("the features' layout is not this tracker's: run the same version on every host")
    if not (0 <= message.voice <= 1 and (abs(phases) < 1.01).all() and (abs(weights - 0.5) < 0.51).all()):
        raise InputError("the features are out of range: see the comments in SoundFeatures.msg")
    time, working = to_seconds(message.header.stamp), np.array(message.working)
    pairs = phases.view(np.complex64).reshape(BINS, len(message.pairs) // 2)
    return SoundFeatures(time, message.voice, pairs, weights, working)


def utterance_to_message(utterance: Utterance, frame_id: str) -> Any:
    """An Utterance message."""
    return msg.Utterance(
        header=Header(stamp=to_stamp(utterance.start), frame_id=frame_id),
        id=utterance.id,
        duration=len(utterance.samples) / RATE,
        rate=RATE,
        samples=_floats(utterance.samples),
        goes_on=utterance.goes_on,
    )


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


def _samples(values: array.array[float], shape: tuple[int, ...]) -> Array | None:
    samples = np.frombuffer(values, np.float32)
    if samples.size not in (0, math.prod(shape)) or not np.isfinite(samples).all():
        raise InputError("the samples are no block of numbers: see the comments in FeaturesWithSamples.msg")
    return samples.reshape(shape) if samples.size else None


def _floats(values: Array) -> array.array[float]:
    """The one form of a sequence that rclpy takes without checking each element."""
    return array.array("f", values.astype(np.float32, copy=False).tobytes())


@cache
def _pairs(microphones: int) -> array.array[int]:
    return array.array("B", np.transpose(microphone_pairs(microphones)).astype(np.uint8).tobytes())

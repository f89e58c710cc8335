"""A recording as the messages that a camera, a sound card and an IMU would publish."""

from __future__ import annotations

import array
import heapq
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

import numpy as np
from geometry_msgs.msg import Quaternion
from sensor_msgs.msg import Image, Imu
from std_msgs.msg import Header

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.orientation import to_quaternion
from vavit_ros.files.recording import Recording
from vavit_ros.ros import topics
from vavit_ros.ros.drawing import image_to_message
from vavit_ros.ros.inputs import message_class
from vavit_ros.ros.player import Due
from vavit_ros.ros.stamps import to_stamp

AUDIO_INFO = "audio/audio_info"
_CHUNK = 512
_INFO_LEAD = 0.4  # seconds; sound that overtook its AudioInfo would be dropped


def sensor_messages(recording: Recording) -> Iterator[Due]:
    """The messages in order, stamped from 0. A chunk of sound is due when it ends."""
    streams = _images(recording), _sounds(recording), _orientations(recording)
    return heapq.merge(*streams, key=itemgetter(0))


def sensor_classes(recording: Recording) -> dict[str, Any]:
    """The class of each topic's messages."""
    sounds = audio_messages(np.zeros((0, 1)), 0, Header()) if recording.audio else {}
    others = [(topics.IMAGE, Image, recording.images), (topics.ORIENTATION, Imu, recording.orientation)]
    classes = {topic: type(message) for topic, message in sounds.items()}
    return classes | {topic: kind for topic, kind, stream in others if stream}


def audio_messages(samples: Array, rate: int, header: Header) -> dict[str, Any]:
    """By topic, (n, channels) samples as 16-bit sound, in whichever audio_common_msgs is installed."""
    values = np.round(samples * 32768).clip(-32768, 32767).astype("<i2").tobytes()
    channels = samples.shape[1]
    if kind := message_class("audio_common_msgs/msg/AudioStamped"):
        message = kind(header=header)
        message.audio.audio_data.int16_data = array.array("h", values)
        info = message.audio.info
        info.format, info.channels, info.rate, info.chunk = 8, channels, rate, len(samples)
        return {topics.AUDIO: message}
    if kind := message_class("audio_common_msgs/msg/AudioDataStamped"):
        message = kind(header=header)
        message.audio.data = array.array("B", values)
        info = message_class("audio_common_msgs/msg/AudioInfo")(
            channels=channels, sample_rate=rate, sample_format="S16LE", coding_format="wave"
        )
        return {AUDIO_INFO: info, topics.AUDIO: message}
    raise InputError("audio_common_msgs is not installed, so no sound can be played; install and source it")


def imu_message(rotation: Array, header: Header) -> Imu:
    """An Imu that gives this (3, 3) orientation."""
    x, y, z, w = to_quaternion(rotation)
    return Imu(header=header, orientation=Quaternion(x=x, y=y, z=z, w=w))


def _images(recording: Recording) -> Iterator[Due]:
    for frame in recording.images or ():
        if (image := frame.image()) is not None:
            yield frame.time, topics.IMAGE, image_to_message(image, Header(stamp=to_stamp(frame.time)))


def _sounds(recording: Recording) -> Iterator[Due]:
    form = None
    for piece in recording.audio or ():
        for first in range(0, len(piece.values), _CHUNK):
            chunk, time = piece.values[first : first + _CHUNK], piece.time + first / piece.rate
            messages = audio_messages(chunk, piece.rate, Header(stamp=to_stamp(time)))
            if AUDIO_INFO in messages and messages[AUDIO_INFO] != form:
                form = messages[AUDIO_INFO]
                yield time - _INFO_LEAD, AUDIO_INFO, form
            yield time + len(chunk) / piece.rate, topics.AUDIO, messages[topics.AUDIO]


def _orientations(recording: Recording) -> Iterator[Due]:
    for time, rotation in recording.orientation or ():
        yield time, topics.ORIENTATION, imu_message(rotation, Header(stamp=to_stamp(time)))

"""A recording as the messages that a robot's drivers would publish."""

from __future__ import annotations

import array
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool, Header

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.orientation import to_quaternion
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.pipeline import see
from vavit_ros.files.streams import Recording, Samples
from vavit_ros.ros import topics
from vavit_ros.ros.conversions import heads_to_message
from vavit_ros.ros.drawing import image_to_message
from vavit_ros.ros.graph import message_class
from vavit_ros.ros.player import Due
from vavit_ros.ros.stamps import to_stamp

AUDIO_INFO, PLAYBACK_INFO = "audio/audio_info", "playback/audio_info"
_CHUNK = 512
_INFO_LEAD = 0.4  # seconds; sound that overtook its AudioInfo would be dropped


def sensor_streams(recording: Recording, settings: Settings) -> list[Iterator[Due]]:
    """The messages of each input, stamped from 0. Detections stand in for the detector's `heads`."""
    return [
        _images(recording) if recording.images else _heads(recording, settings),
        _sounds(recording.audio or (), topics.AUDIO, AUDIO_INFO),
        _sounds(recording.playback or (), topics.PLAYBACK, PLAYBACK_INFO),
        ((time, topics.ROBOT_SPEAKING, Bool(data=flag)) for time, flag in recording.robot_speaking or ()),
        _poses(recording),
    ]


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


def odometry_message(rotation: Array, position: Array, header: Header) -> Odometry:
    """An Odometry that gives this (3, 3) orientation and (3,) position."""
    message, place = Odometry(header=header), dict(zip("xyz", map(float, position), strict=True))
    message.pose.pose = Pose(position=Point(**place), orientation=imu_message(rotation, header).orientation)
    return message


def _images(recording: Recording) -> Iterator[Due]:
    for frame in recording.images or ():
        if (image := frame.image()) is not None:
            yield frame.time, topics.IMAGE, image_to_message(image, Header(stamp=to_stamp(frame.time)))


def _heads(recording: Recording, settings: Settings) -> Iterator[Due]:
    if camera := recording.rig.camera:
        size, bodies = (camera.width, camera.height), camera.boxes == "body"
        for heads, _ in see(recording, settings):
            header = Header(stamp=to_stamp(heads.time))
            yield heads.time, topics.HEADS, heads_to_message(heads, header, size, bodies)


def _sounds(pieces: Iterable[Samples], topic: str, info_topic: str) -> Iterator[Due]:
    """A microphone's chunk is due when it ends, and a loudspeaker's when it starts."""
    form = None
    for piece in pieces:
        values = piece.values.reshape(len(piece.values), -1)
        for first in range(0, len(values), _CHUNK):
            chunk, time = values[first : first + _CHUNK], piece.time + first / piece.rate
            messages = audio_messages(chunk, piece.rate, Header(stamp=to_stamp(time)))
            if AUDIO_INFO in messages and messages[AUDIO_INFO] != form:
                form = messages[AUDIO_INFO]
                yield time - _INFO_LEAD, info_topic, form
            yield time + (topic == topics.AUDIO) * len(chunk) / piece.rate, topic, messages[topics.AUDIO]


def _poses(recording: Recording) -> Iterator[Due]:
    for time, rotation, position in recording.orientation or ():
        header = Header(stamp=to_stamp(time))
        if position is None:
            yield time, topics.ORIENTATION, imu_message(rotation, header)
        else:
            yield time, topics.ORIENTATION, odometry_message(rotation, position, header)

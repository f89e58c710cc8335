"""Message types: from the bag where it has their definitions, which Humble's SQLite bags lack."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache, partial
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from vavit_ros.files.bags.records import Topic

IMAGE, COMPRESSED_IMAGE = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
IMU, ODOMETRY, TF = "sensor_msgs/msg/Imu", "nav_msgs/msg/Odometry", "tf2_msgs/msg/TFMessage"
AUDIO_DATA, AUDIO_DATA_STAMPED = "audio_common_msgs/msg/AudioData", "audio_common_msgs/msg/AudioDataStamped"
AUDIO, AUDIO_STAMPED = "audio_common_msgs/msg/Audio", "audio_common_msgs/msg/AudioStamped"
AUDIO_INFO = "audio_common_msgs/msg/AudioInfo"
AUDIO_BUFFER = "naoqi_bridge_msgs/msg/AudioBuffer"
AUDIO_FRAMES = "audio_utils_msgs/msg/AudioFrame", "audio_utils/msg/AudioFrame"
FFMPEG_PACKET = "ffmpeg_image_transport_msgs/msg/FFMPEGPacket"
COMPRESSED_VIDEO = "foxglove_msgs/msg/CompressedVideo"
BOOL = "std_msgs/msg/Bool"
SPEAKER, SPEAKER_ARRAY = "vavit_ros/msg/Speaker", "vavit_ros/msg/SpeakerArray"

IMAGE_TYPES = IMAGE, COMPRESSED_IMAGE, FFMPEG_PACKET, COMPRESSED_VIDEO
SOUND_TYPES = AUDIO_DATA_STAMPED, AUDIO_STAMPED, AUDIO_BUFFER, *AUDIO_FRAMES, AUDIO_DATA, AUDIO

_OTHERS = {
    AUDIO_BUFFER: "std_msgs/Header header, uint16 frequency, uint8[] channel_map, int16[] data",
    **dict.fromkeys(
        AUDIO_FRAMES,
        "std_msgs/Header header, string format, uint32 channel_count, uint32 sampling_frequency, "
        "uint32 frame_sample_count, uint8[] data",
    ),
    FFMPEG_PACKET: "std_msgs/Header header, int32 width, int32 height, string encoding, uint64 pts, "
    "uint8 flags, bool is_bigendian, uint8[] data",
    COMPRESSED_VIDEO: "builtin_interfaces/Time timestamp, string frame_id, uint8[] data, string format",
}
_ROS_DRIVERS = {
    AUDIO_DATA: "uint8[] data",
    AUDIO_DATA_STAMPED: "std_msgs/Header header, AudioData audio",
    AUDIO_INFO: "uint8 channels, uint32 sample_rate, string sample_format, "
    "uint32 bitrate, string coding_format",
}
_MGONZS13 = {
    AUDIO_DATA: "float32[] float32_data, int32[] int32_data, int16[] int16_data, int8[] int8_data, "
    "uint8[] uint8_data",
    AUDIO_INFO: "int32 format, int32 channels, int32 rate, int32 chunk",
    AUDIO: "AudioData audio_data, AudioInfo info",
    AUDIO_STAMPED: "std_msgs/Header header, Audio audio",
}
_OURS = {
    SPEAKER: "uint32 id, float32 confidence, bool visible, bool speaking, float32 speaking_probability, "
    "builtin_interfaces/Time last_seen, builtin_interfaces/Time last_heard, "
    "float64 azimuth, float64 elevation, float64[4] direction_covariance, "
    "bool has_image_state, float64[6] image_state, float64[36] image_covariance, "
    "float64[4] sight_covariance, float64[4] hearing_covariance, float64[4] motion_covariance, "
    "bool has_position, geometry_msgs/Point position, float64[9] position_covariance",
    SPEAKER_ARRAY: "std_msgs/Header header, Speaker[] speakers",
}
_SORTS = {"string": "text", "wstring": "text", "float32": "real", "float64": "real"}


@cache
def known_types(mgonzs13: bool = False, ros1: bool = False) -> Typestore:
    """ROS's own types, ours, some drivers', and those of one of the two audio_common_msgs."""
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    for name, fields in (_OURS | _OTHERS | (_MGONZS13 if mgonzs13 else _ROS_DRIVERS)).items():
        store.register(get_types_from_msg(fields.replace(", ", "\n"), name))
    return store


@lru_cache(64)
def deserialiser(topic: Topic) -> Callable[[bytes], Any]:
    """What turns this topic's bytes into a message that has the fields which its type is known for."""
    store = known_types(topic.type in (AUDIO, AUDIO_STAMPED), topic.is_ros1)
    with suppress(Exception):  # no definition, or a broken one: the library's errors have no common base
        own = get_typestore(Stores.EMPTY)
        own.register(get_types_from_msg(topic.definition, topic.type))
        if topic.type not in store.fielddefs or _fields(own, topic.type) >= _fields(store, topic.type):
            store = own
    return partial(store.deserialize_ros1 if topic.is_ros1 else store.deserialize_cdr, typename=topic.type)


def _fields(store: Typestore, kind: str) -> set[str]:
    """The dotted names of a type's fields, and of theirs, each with its length and its sort of value."""
    names = set()
    fields: Any = store.fielddefs[kind][1]
    for name, (node, form) in fields:
        if node in (Nodetype.ARRAY, Nodetype.SEQUENCE):
            name, (node, form) = f"{name}[{form[1] if node == Nodetype.ARRAY else ''}]", form[0]
        parts = _fields(store, form) if node == Nodetype.NAME else {_SORTS.get(form[0], "whole")}
        names |= {f"{name}.{part}" for part in parts}
    return names

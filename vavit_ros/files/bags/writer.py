"""Writes the topics that a robot would record."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Nodetype

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.orientation import to_quaternion
from vavit_ros.files.bags import definitions as types
from vavit_ros.files.messages import NANOSECONDS

START = 1_700_000_000 * NANOSECONDS
"""The stamp of time 0."""


class BagWriter:
    """A context in which to write a new bag, in the order of time. Times are seconds from its start.

    storage: "mcap", "sqlite3" or "ros1". mgonzs13: use that audio_common_msgs, not ros-drivers'.
    """

    def __init__(self, path: Path, storage: str = "mcap", mgonzs13: bool = False) -> None:
        self._is_ros1, self._mgonzs13 = storage == "ros1", mgonzs13
        self._store = types.known_types(mgonzs13, self._is_ros1)
        self._connections: dict[str, Any] = {}
        self.writer: Any = (
            rosbag1.Writer(path)
            if self._is_ros1
            else rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage.upper()])
        )

    def __enter__(self) -> BagWriter:
        self.writer.open()
        return self

    def __exit__(self, *error: object) -> None:
        self.writer.__exit__(*error)

    def image(self, time: float, image: Array, topic: str = "/image_raw") -> None:
        """(height, width, 3) BGR pixels; as JPEG if the topic ends in /compressed."""
        if topic.endswith("/compressed"):
            import cv2

            data = cv2.imencode(".jpg", image)[1].ravel()
            self.write(topic, types.COMPRESSED_IMAGE, time, format="jpeg", data=data)
        else:
            height, width, _ = image.shape
            shape = {"height": height, "width": width, "step": 3 * width}
            self.write(topic, types.IMAGE, time, encoding="bgr8", data=image.ravel(), **shape)

    def camera_info(self, time: float, camera: Camera, topic: str = "/camera_info") -> None:
        """A CameraInfo."""
        k = np.array([[camera.fx, 0, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1]])
        d = [*camera.distortion] or [0.0] * 5
        model = "equidistant" if camera.fisheye else "plumb_bob" if len(d) <= 5 else "rational_polynomial"
        matrices = {"k": k.ravel(), "d": d, "r": np.eye(3).ravel(), "p": (k @ np.eye(3, 4)).ravel()}
        size = {"width": camera.width, "height": camera.height}
        self.write(topic, types.CAMERA_INFO, time, distortion_model=model, **size, **matrices)

    def sound(self, time: float, samples: Array, rate: int, topic: str = "/audio/audio_stamped") -> None:
        """(n, channels) samples with a full scale of 1, as 16 bits. ros-drivers' also need `audio_info`."""
        values = np.clip(np.round(samples * 32768), -32768, 32767).astype("<i2").ravel()
        if self._mgonzs13:
            info = {"format": 8, "channels": samples.shape[1], "rate": rate, "chunk": len(samples)}
            self.write(
                topic, types.AUDIO_STAMPED, time, audio={"audio_data": {"int16_data": values}, "info": info}
            )
        else:
            self.write(topic, types.AUDIO_DATA_STAMPED, time, audio={"data": values.view(np.uint8)})

    def audio_info(self, time: float, channels: int, rate: int, topic: str = "/audio/audio_info") -> None:
        """What ros-drivers' audio_capture says of its sound every 5 s."""
        form = {"sample_format": "S16LE", "coding_format": "wave"}
        self.write(topic, types.AUDIO_INFO, time, channels=channels, sample_rate=rate, **form)

    def imu(self, time: float, rotation: Array, topic: str = "/imu") -> None:
        """An Imu with this (3, 3) orientation."""
        self.write(topic, types.IMU, time, orientation=_xyzw(to_quaternion(rotation)))

    def odometry(self, time: float, rotation: Array, position: Array, child: str = "base_link") -> None:
        """An Odometry on /odom: the (3, 3) rotation and (3,) position of the frame `child` in odom."""
        pose = {"pose": {"position": _xyzw(position), "orientation": _xyzw(to_quaternion(rotation))}}
        self.write(
            "/odom", types.ODOMETRY, time, header={"frame_id": "odom"}, child_frame_id=child, pose=pose
        )

    def transform(
        self, time: float, parent: str, child: str, rotation: Array, position: Array, static: bool = False
    ) -> None:
        """The pose of the frame `child` in `parent`, on /tf or /tf_static."""
        link = {"header": {"stamp": _stamp(time), "frame_id": parent}, "child_frame_id": child}
        pose = {"translation": _xyzw(position), "rotation": _xyzw(to_quaternion(rotation))}
        self.write("/tf_static" if static else "/tf", types.TF, time, transforms=[link | {"transform": pose}])

    def playback(
        self, time: float, samples: Array, rate: int, topic: str = "/playback/audio_stamped"
    ) -> None:
        """What the loudspeaker is sent, as `sound` takes it, with the AudioInfo that it needs."""
        if not (self._mgonzs13 or topic in self._connections):
            self.audio_info(time, samples.shape[1], rate, f"{topic.rpartition('/')[0]}/audio_info")
        self.sound(time, samples, rate, topic)

    def robot_speaking(self, time: float, speaking: bool, topic: str = "/robot_speaking") -> None:
        """Whether the robot talks from now on."""
        self.write(topic, types.BOOL, time, data=bool(speaking))

    def write(self, topic: str, kind: str, time: float, /, **values: Any) -> None:
        """Any message that arrives at `time`. Parts are dicts. What is left out is zero; a stamp, `time`."""
        arrival = START + round(time * NANOSECONDS)
        message = self._build(kind, values | {"header": {"stamp": _stamp(time)} | values.get("header", {})})
        if topic not in self._connections:
            self._connections[topic] = self.writer.add_connection(topic, kind, typestore=self._store)
        serialise = self._store.serialize_ros1 if self._is_ros1 else self._store.serialize_cdr
        self.writer.write(self._connections[topic], arrival, serialise(message, kind))

    def _build(self, kind: str, values: dict[str, Any]) -> Any:
        fields: Any = self._store.fielddefs[kind][1]
        return self._store.types[kind](
            *(self._field(values.get(name.lower()), *form) for name, form in fields)
        )

    def _field(self, value: Any, node: Nodetype, form: Any) -> Any:
        if node == Nodetype.NAME:
            return self._build(form, value or {})
        if node == Nodetype.BASE:
            return value if value is not None else "" if form[0] == "string" else 0
        (item_node, item_form), length = form
        if item_node == Nodetype.NAME:
            return [self._build(item_form, item) for item in value or ()]
        return np.asarray([0] * length if value is None else value, item_form[0])


def _stamp(time: float) -> dict[str, int]:
    return dict(zip(("sec", "nanosec"), divmod(START + round(time * NANOSECONDS), NANOSECONDS), strict=True))


def _xyzw(values: Iterable[float]) -> dict[str, float]:
    return dict(zip("xyzw", map(float, values), strict=False))

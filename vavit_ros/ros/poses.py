"""Where the rig is: from an Imu or an Odometry, else from tf."""

from __future__ import annotations

from time import monotonic, monotonic_ns
from typing import Any

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.settings.nodes import NodeSettings
from vavit_ros.files.messages import NANOSECONDS
from vavit_ros.files.poses import RigPoses
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.filters import SimpleFilter
from vavit_ros.ros.frames import is_of_people
from vavit_ros.ros.graph import is_remapped
from vavit_ros.ros.inputs import SILENT_AFTER
from vavit_ros.ros.stamps import to_seconds
from vavit_ros.ros.synchroniser import Pose

_DEPTH = 1024
_STATIC_DEPTH = 100


class Poses(SimpleFilter):
    """Gives each `Pose` of the body frame, and warns if tf moves but does not reach that frame."""

    def __init__(self, node: SensorNode, settings: NodeSettings) -> None:
        super().__init__()
        self._node, self._settings = node, settings
        self._poses = RigPoses(settings.frame_id, settings.fixed_frame)
        named = is_remapped(node, topics.ORIENTATION)
        node.listen(topics.TF_STATIC, self._poses.tree.add, _STATIC_DEPTH)
        self._sensor = node.listen(topics.ORIENTATION, self._on_sensor, _DEPTH, expected=named)
        self._expected_since = None if settings.fixed_frame == NodeSettings.fixed_frame else monotonic()
        if settings.fixed_frame:
            node.listen(topics.TF, self._on_tf, _DEPTH)
            node.on_tick(self._check_link)

    def placed(self, array: MicrophoneArray, frame: str) -> MicrophoneArray:
        """The array where tf now has the frame of its sound, unless the rig gives it a pose."""
        try:
            return self._poses.placed(array, frame)
        except InputError as error:
            self._node.diagnostics.fault(f"tf: {frame}: {error}")
            return array

    def _on_sensor(self, message: Any) -> None:
        time = to_seconds(self._sensor.stamp_of(message))
        self.signalMessage(Pose(time, *self._poses.from_sensor(message, time)))

    def _on_tf(self, message: Any) -> None:
        if is_of_people(message):
            return
        self._expected_since, now = self._expected_since or monotonic(), monotonic_ns()
        self._poses.tree.add(message, now)
        if not self._sensor.has_had_publisher and (pose := self._poses.from_tf(now)):
            self.signalMessage(Pose(pose[0] / NANOSECONDS, *pose[1:]))

    def _check_link(self) -> None:
        fixed, body = self._settings.fixed_frame, self._settings.frame_id
        if (
            self._sensor.has_had_publisher
            or monotonic() - (self._expected_since or monotonic()) < SILENT_AFTER
        ):
            return
        try:
            if self._poses.tree.lookup(fixed, body) is None:
                raise InputError(
                    f"{body} is not linked to {fixed}, so the rig is taken as still; "
                    "set frame_id and fixed_frame, or fixed_frame:=none"
                )
        except InputError as error:
            self._node.diagnostics.fault(f"tf: {error}")

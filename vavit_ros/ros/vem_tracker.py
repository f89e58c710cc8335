"""The node `vem_tracker`: heads, sound features and orientation in, /speakers out."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from builtin_interfaces.msg import Time
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from vavit_ros.core.errors import InputError
from vavit_ros.core.observations import Observation
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.settings.nodes import NodeSettings, RigSettings
from vavit_ros.core.settings.tracker import TrackerSettings
from vavit_ros.core.tracking.tracker import Tracker
from vavit_ros.files.map_file import load_map
from vavit_ros.files.rig_file import load_rig
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.drawing import LiveDrawing
from vavit_ros.ros.frames import Frames
from vavit_ros.ros.outputs import Outputs
from vavit_ros.ros.parameters import declare_settings
from vavit_ros.ros.running import run
from vavit_ros.ros.synchroniser import Synchroniser

_COUNTERS = ("steps", "steps without a frame", "frames", "sound blocks", "skipped boxes", "restarts")


class TrackerNode(SensorNode):
    """Steps the tracker with what the synchroniser gives, and publishes the result."""

    def __init__(self) -> None:
        super().__init__("vem_tracker", _COUNTERS)
        files, settings = declare_settings(self, RigSettings), declare_settings(self, NodeSettings)
        rig = load_rig(files.rig, files.preset)
        audio_map = load_map(files.map) if files.map else None
        self._tracker = Tracker(rig, Settings(tracker=declare_settings(self, TrackerSettings)), audio_map)
        self._frame_id = settings.frame_id
        self._camera = rig.camera
        self._outputs, self._drawing = Outputs(self), LiveDrawing(self)
        self._frames = Frames(self, settings.fixed_frame, settings.frame_id)
        self.create_service(Trigger, "~/reset", self._on_reset)
        if settings.hearing == "audio_features" and not (audio_map or (rig.array and rig.array.microphones)):
            settings = replace(settings, hearing="none")
        self._synchroniser = Synchroniser(self, settings, rig.camera, self._frames, self._step, self._restart)

    def tick(self) -> None:
        super().tick()
        self._synchroniser.tick()
        self._drawing.update()

    def _step(self, observation: Observation, stamp: Time) -> None:
        skipped = self._tracker.skipped_boxes
        try:
            step = self._tracker.step(observation)
        except InputError as error:
            self.diagnostics.fault(f"the sound is left out: {error}")
            step = self._tracker.step(replace(observation, sounds=(), sound_orientations=()))
        header = Header(stamp=stamp, frame_id=self._frame_id)
        self._camera = observation.camera or self._camera
        self._outputs.publish(step, header)
        self._frames.broadcast(step, header)
        self._drawing.publish(step, header, self._camera)
        self.diagnostics.count("steps")
        self.diagnostics.count("steps without a frame", observation.heads is None)
        self.diagnostics.count("skipped boxes", self._tracker.skipped_boxes - skipped)
        self.diagnostics.note_delay("delay", self.age_of(step.time))

    def _restart(self) -> None:
        self.diagnostics.fault("time jumped back, so tracking starts again")
        self.diagnostics.count("restarts")
        self._tracker.reset()
        self._frames.forget()

    def _on_reset(self, _: Any, response: Any) -> Any:
        self._tracker.reset()
        response.success, response.message = True, "everybody is forgotten"
        return response


def main() -> int:
    """Run the node."""
    return run(TrackerNode)

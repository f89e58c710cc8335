"""The node `vem_tracker`: heads, sound features and the rig's pose in, /speakers out."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from builtin_interfaces.msg import Time
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from vavit_ros.core.errors import InputError
from vavit_ros.core.observations import Observation
from vavit_ros.core.rig.optics import UNKNOWN_CAMERA
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.settings.audio import AudioSettings
from vavit_ros.core.settings.models import ModelSettings
from vavit_ros.core.settings.nodes import CHANGEABLE, NodeSettings, RigSettings
from vavit_ros.core.settings.tracker import TrackerSettings
from vavit_ros.core.tracking.tracker import Tracker
from vavit_ros.files.map_file import load_map
from vavit_ros.files.rig_file import load_rig
from vavit_ros.ros.base import TICK, SensorNode
from vavit_ros.ros.drawing import LiveDrawing
from vavit_ros.ros.filters import SimpleFilter
from vavit_ros.ros.frames import Frames
from vavit_ros.ros.humans import Humans
from vavit_ros.ros.outputs import Outputs
from vavit_ros.ros.parameters import declare_settings, follow_changes
from vavit_ros.ros.pictures import RecentPictures
from vavit_ros.ros.poses import Poses
from vavit_ros.ros.senses import Hearing, Sight
from vavit_ros.ros.speech import Speech
from vavit_ros.ros.synchroniser import Synchroniser

_NAME = "vem_tracker"
_COUNTERS = ("steps", "steps without a frame", "frames", "sound blocks", "skipped boxes", "restarts")
_SPARE_TICKS = 2


class TrackerNode(SensorNode):
    """Steps the tracker with what the synchroniser gives, and publishes the result.

    `steps` is a filter that gives each `SpeakerArray` and its `Observation`. `rig` is as it is now used.
    """

    def __init__(self) -> None:
        super().__init__(_NAME, _COUNTERS)
        self.settings = settings = Settings(
            rig=declare_settings(self, RigSettings),
            node=declare_settings(self, NodeSettings, CHANGEABLE[_NAME]),
            tracker=declare_settings(self, TrackerSettings, CHANGEABLE[_NAME]),
            audio=declare_settings(self, AudioSettings),
            models=declare_settings(self, ModelSettings),
        )
        self.rig = rig = load_rig(settings.rig.rig, settings.rig.preset)
        audio_map = load_map(settings.rig.map) if settings.rig.map else None
        self._tracker, self._stated_array = Tracker(rig, settings, audio_map), rig.array
        self.steps = SimpleFilter()
        self._make_inputs(has_array=bool(audio_map or (rig.array and rig.array.microphones)))
        self._make_outputs()
        self._idle_ticks = self.restarts = 0
        self.create_service(Trigger, "~/reset", self._on_reset)
        follow_changes(self, settings, self._configure)

    def tick(self) -> None:
        super().tick()
        self._idle_ticks += 1
        if (self._idle_ticks - _SPARE_TICKS) * TICK >= self.settings.node.max_wait:
            self.finish()

    def finish(self) -> None:
        """All inputs have paused, or ended: step with what is held."""
        self._synchroniser.flush()
        self._speech.finish()

    def _make_inputs(self, has_array: bool) -> None:
        self._poses = Poses(self, self.settings.node)
        self._hearing = Hearing(self, self.settings, has_array)
        self._sight = Sight(self, self.settings, self.rig.camera)
        self._hearing.registerCallback(self._note_input, "sound blocks")
        self._sight.registerCallback(self._note_input, "frames")
        self._hearing.registerCallback(self._place_array)
        self._synchroniser = Synchroniser(
            [self._sight, self._hearing, self._poses],
            (self.rig.camera or UNKNOWN_CAMERA).fps,
            self.settings.node.max_wait,
            self._restart,
        )
        self._synchroniser.registerCallback(self._step)

    def _make_outputs(self) -> None:
        frames, pictures = Frames(self, bool(self.settings.node.fixed_frame)), RecentPictures(self)
        self._outputs, self._drawing = Outputs(self, frames), LiveDrawing(self, pictures)
        self._humans = Humans(self, self.settings, frames, pictures) if self.settings.node.hri else None
        self._speech = Speech(self, self._humans)

    def _configure(self, settings: Settings) -> None:
        self.settings = settings
        self._tracker.configure(settings)
        self._synchroniser.pairing.max_wait = settings.node.max_wait
        self._sight.person_class = settings.node.person_class

    def _note_input(self, _: Any, counter: str) -> None:
        self._idle_ticks = 0
        self.diagnostics.count(counter)

    def _place_array(self, _: Any) -> None:
        array = self._stated_array and self._poses.placed(self._stated_array, self._hearing.frame)
        if array and array != self.rig.array:
            self.rig = replace(self.rig, array=array)
            self._tracker.place_array(array)

    def _step(self, observation: Observation, stamp: Time) -> None:
        skipped = self._tracker.skipped_boxes
        try:
            step = self._tracker.step(observation)
        except InputError as error:
            self.diagnostics.fault(f"the sound is left out: {error}")
            observation = replace(observation, sounds=(), sound_orientations=())
            step = self._tracker.step(observation)
        if observation.camera and observation.camera is not self.rig.camera:
            self.rig = replace(self.rig, camera=observation.camera)
        header = Header(stamp=stamp, frame_id=self.settings.node.frame_id)
        self._outputs.publish(step, header)
        self.diagnostics.note_delay("delay", self.age_of(step.time))
        self._speech.add(observation, step, self.rig.array, self._hearing.frame)
        if self._humans:
            self._humans.publish(step, header, self.rig.camera)
        self._drawing.publish(step, header, self.rig.camera)
        self.steps.signalMessage(step, observation)
        self.diagnostics.count("steps")
        self.diagnostics.count("steps without a frame", observation.heads is None)
        self.diagnostics.count("skipped boxes", self._tracker.skipped_boxes - skipped)

    def _restart(self) -> None:
        self.diagnostics.fault("time jumped back, so tracking starts again")
        self.diagnostics.count("restarts")
        self.restarts += 1
        self._forget()

    def _forget(self) -> None:
        self._speech.finish()
        self._tracker.reset()

    def _on_reset(self, _: Any, response: Any) -> Any:
        self._forget()
        response.success, response.message = True, "everybody is forgotten"
        return response

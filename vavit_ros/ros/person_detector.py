"""The node `person_detector`: images in, heads out."""

from __future__ import annotations

import threading
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from std_msgs.msg import Header

from vavit_ros.core.errors import InputError
from vavit_ros.core.mounting import published_heads, upright_image
from vavit_ros.core.observations import Heads
from vavit_ros.core.rig.optics import UNKNOWN_CAMERA
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.settings.detector import DetectorSettings
from vavit_ros.core.settings.models import ModelSettings
from vavit_ros.core.settings.nodes import CHANGEABLE, RigSettings
from vavit_ros.core.vision.detector import PersonDetector
from vavit_ros.files.rig_file import load_rig
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.conversions import heads_to_message, with_mouths
from vavit_ros.ros.parameters import declare_settings, follow_changes
from vavit_ros.ros.pictures import Picture, Pictures
from vavit_ros.ros.running import run
from vavit_ros.ros.stamps import to_seconds
from vavit_ros.ros.twins import TwinPublisher

_NAME = "person_detector"
_MOST_PASSED = 256


class PersonDetectorNode(SensorNode):
    """Answers every frame, in order. One that comes during a look is answered "not looked" after it.

    No image waits for the detector, so the delay is at most one look, however slow that is.
    """

    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1)  # first, since a node that fails to start is destroyed too
        super().__init__(_NAME, ("frames", "looks", "dropped frames"))
        self._camera = load_rig(declare_settings(self, RigSettings).rig).camera or UNKNOWN_CAMERA
        own = declare_settings(self, DetectorSettings, CHANGEABLE[_NAME])
        settings = Settings(detector=own, models=declare_settings(self, ModelSettings))
        self._detector = PersonDetector(settings, self._camera.boxes)
        self._size = (0, 0)
        self._look: Future[None] | None = None
        self._turn = threading.Lock()
        self._passed: deque[Header] | None = None  # the frames that came during the look, while there is one
        self._publisher = TwinPublisher(self, topics.MOUTHS)
        self._pictures = Pictures(self, expected=True)
        self._pictures.registerCallback(self._on_picture)
        follow_changes(self, settings, self._configure)

    def destroy_node(self) -> None:
        self._worker.shutdown()
        super().destroy_node()

    def _configure(self, settings: Settings) -> None:
        self._detector.look_rate = settings.detector.look_rate

    def _on_picture(self, picture: Picture) -> None:
        self.diagnostics.count("frames")
        if self._look and self._look.done():
            self._look.result()  # a failure in the worker must not pass in silence
        with self._turn:
            if self._passed is not None:
                self.diagnostics.count("dropped frames")
                self._passed.append(picture.header)
            elif self._detector.is_due(to_seconds(picture.header.stamp)):
                self._passed = deque(maxlen=_MOST_PASSED)
                self._look = self._worker.submit(self._look_at, picture)
            else:
                self._publish(picture.header)

    def _look_at(self, picture: Picture) -> None:
        heads = None
        try:
            image = picture.pixels()
            self._size = image.shape[1], image.shape[0]
            camera = replace(self._camera, width=self._size[0], height=self._size[1])
            upright = self._detector.detect(upright_image(image, camera), to_seconds(picture.header.stamp))
            heads = published_heads(upright, camera)
            self.diagnostics.count("looks")
        except InputError as error:
            self._pictures.source.refuse(error)
        with self._turn:
            self._publish(picture.header, heads)
            for passed in self._passed or ():
                self._publish(passed)
            self._passed = None

    def _publish(self, header: Header, heads: Heads | None = None) -> None:
        time = to_seconds(header.stamp)
        heads = heads or Heads(time, looked=False)
        plain = heads_to_message(heads, header, self._size, self._camera.boxes == "body")
        self._publisher.publish(with_mouths(plain, heads))
        self.diagnostics.note_delay("delay", self.age_of(time))


def main() -> int:
    """Run the node."""
    return run(PersonDetectorNode)

"""The node `person_detector`: images in, heads out."""

from __future__ import annotations

import threading
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from std_msgs.msg import Header

from vavit_ros.core.errors import InputError
from vavit_ros.core.observations import Heads
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.settings.detector import DetectorSettings
from vavit_ros.core.settings.models import ModelSettings
from vavit_ros.core.settings.nodes import RigSettings
from vavit_ros.core.vision.detector import PersonDetector
from vavit_ros.files.rig_file import load_rig
from vavit_ros.msg import HeadArray
from vavit_ros.ros import topics
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.conversions import heads_to_message
from vavit_ros.ros.images import image_from_message
from vavit_ros.ros.parameters import declare_settings
from vavit_ros.ros.running import run
from vavit_ros.ros.stamps import to_seconds

_MOST_PASSED = 64


class PersonDetectorNode(SensorNode):
    """Answers every frame, in order. One that comes during a look is answered "not looked" after it.

    No image waits for the detector, so the delay is at most one look, however slow that is.
    """

    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1)  # first, since a node that fails to start is destroyed too
        super().__init__("person_detector", ("frames", "looks", "dropped frames"))
        camera = load_rig(declare_settings(self, RigSettings).rig).camera
        self._boxes = camera.boxes if camera else "head"
        own, models = declare_settings(self, DetectorSettings), declare_settings(self, ModelSettings)
        self._detector = PersonDetector(Settings(detector=own, models=models), self._boxes)
        self._size = (0, 0)
        self._look: Future[None] | None = None
        self._turn = threading.Lock()
        self._passed: deque[Header] | None = None  # the frames that came during the look, while there is one
        self._publisher = self.create_publisher(HeadArray, topics.HEADS, _MOST_PASSED)
        self._images = self.listen(topics.IMAGE, self._on_image, depth=5)

    def destroy_node(self) -> None:
        self._worker.shutdown()
        super().destroy_node()

    def _on_image(self, message: Any) -> None:
        self.diagnostics.count("frames")
        if self._look and self._look.done():
            self._look.result()  # a failure in the worker must not pass in silence
        header = Header(stamp=self.stamp_of(message, self._images), frame_id=message.header.frame_id)
        with self._turn:
            if self._passed is not None:
                self.diagnostics.count("dropped frames")
                self._passed.append(header)
            elif self._detector.is_due(to_seconds(header.stamp)):
                self._passed = deque(maxlen=_MOST_PASSED)
                self._look = self._worker.submit(self._look_at, message, header)
            else:
                self._publish(header)

    def _look_at(self, message: Any, header: Header) -> None:
        heads = None
        try:
            image = image_from_message(message)
            self._size = image.shape[1], image.shape[0]
            heads = self._detector.detect(image, to_seconds(header.stamp))
            self.diagnostics.count("looks")
        except InputError as error:
            self._images.refuse(error)
        with self._turn:
            self._publish(header, heads)
            for passed in self._passed or ():
                self._publish(passed)
            self._passed = None

    def _publish(self, header: Header, heads: Heads | None = None) -> None:
        time = to_seconds(header.stamp)
        heads = heads or Heads(time, looked=False)
        self._publisher.publish(heads_to_message(heads, header, self._size, self._boxes == "body"))
        self.diagnostics.note_delay("delay", self.age_of(time))


def main() -> int:
    """Run the node."""
    return run(PersonDetectorNode)

"""The person detector: images in, boxes and descriptors out."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import astuple, replace

import cv2
import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import Heads
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.shapes import SHAPES
from vavit_ros.core.vision.appearance import colour_histograms
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.images import check_size
from vavit_ros.core.vision.leads import ENTERING
from vavit_ros.core.vision.reid import ReidNetwork
from vavit_ros.core.vision.search import HeadSearch

RESTART = 0.5
"""Seconds by which time must go back for the images to count as a new stream."""
EARLY = 0.25
"""The share of a period by which a frame may come early, so that jitter does not skip it."""
SEAM = 0.2
"""The networks see somebody who comes in at a side together with their mirror image, and put the head on
the seam. So it is reported this many head heights inside."""
DESCRIBE_EVERY = 0.19
"""Seconds for which a head keeps its descriptor."""
LASTING_ERROR = 0.17
"""Of a head's height: what stays wrong in its box's centre, as measured on real video."""


class PersonDetector:
    """Finds people from the front, in profile and from behind. The same images give the same result.

    It follows what it found, and searches for newcomers over several looks: feed it one camera's stream.

    boxes: "head", or "body" for the nominal standing body below each head.
    """

    def __init__(self, settings: Settings | None = None, boxes: str = "head") -> None:
        settings = settings or Settings()
        own = settings.detector
        cv2.setNumThreads(0)
        self._describe: Callable[[Array, list[Head]], Array] = colour_histograms
        if own.reid_model:
            self._describe = ReidNetwork(own.reid_model, own.reid_normalisation)
        self._search = HeadSearch(settings.models.models_dir, own.read_lips)
        self._boxes = boxes
        self.look_rate = own.look_rate
        self._last_look = self._next_look = -math.inf

    def is_due(self, time: float) -> bool:
        """Whether `detect` would look at a frame of this time. If not, it need not be decoded."""
        return time >= self._next_look - EARLY / self.look_rate or time < self._last_look - RESTART

    def detect(self, image: Array, time: float) -> Heads:
        """The people in a (height, width, 3) uint8 BGR image, or that it was not looked at."""
        if not self.is_due(time):
            return Heads(time, looked=False)
        check_size(image.shape[1], image.shape[0])
        if time < self._last_look:
            self._search.forget()
        is_on_time = abs(time - self._next_look) < EARLY * 2 / self.look_rate
        self._last_look, self._next_look = (
            time,
            (self._next_look if is_on_time else time) + 1 / self.look_rate,
        )
        image = np.ascontiguousarray(image)  # else OpenCV copies it for every cut
        leads = self._search.look(image, time)
        heads = [
            _inside(lead.head, image.shape[1]) if time - lead.born < ENTERING else lead.head for lead in leads
        ]
        if any(time - lead.described > DESCRIBE_EVERY for lead in leads):
            for lead, descriptor in zip(leads, self._describe(image, heads), strict=True):
                lead.described, lead.descriptor = time, descriptor
        mouths = np.array([lead.face.opening if lead.face else math.nan for lead in leads])
        return Heads(
            time,
            np.array([astuple(head.box(self._boxes))[:4] for head in heads]).reshape(-1, 4),
            np.array([head.score for head in heads]),
            np.array([lead.descriptor for lead in leads]) if leads else self._describe(image, []),
            mouths=mouths if np.isfinite(mouths).any() else None,
            lasting_error=LASTING_ERROR * SHAPES["head"].height / SHAPES[self._boxes].height,
        )


def _inside(head: Head, width: int) -> Head:
    return replace(head, x=min(max(head.x, SEAM * head.height), width - SEAM * head.height))

"""Other people's detections and sound sources as observations. Their packages are not imported here."""

from __future__ import annotations

from typing import Any

import numpy as np

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_DETECTIONS, MAX_DIRECTIONS
from vavit_ros.core.observations import BLOCK, Directions, Heads
from vavit_ros.core.rig.rotations import to_angles

_PEOPLE = ("person", "people", "head", "face", "0", "")
_ACTIVE = 0.5


def check_detection_count(count: int) -> None:
    """Refuse a frame that is past the limit."""
    if count > MAX_DETECTIONS:
        raise InputError(
            f"a frame has {count} detections, and the limit is {MAX_DETECTIONS}: raise their threshold"
        )


def heads_from_detections(message: Any, time: float, person_class: str = "") -> Heads:
    """The people in a vision_msgs/Detection2DArray: those whose likeliest class is `person_class`."""
    wanted = (person_class.lower(),) if person_class else _PEOPLE
    rows = []
    for detection in message.detections:
        guesses = [(each.hypothesis.score, each.hypothesis.class_id) for each in detection.results]
        score, kind = max(guesses, default=(1.0, ""))
        box = detection.bbox
        centre = getattr(box.center, "position", box.center)  # before version 4 it is a Pose2D
        if kind.lower() in wanted:
            rows.append((centre.x - box.size_x / 2, centre.y - box.size_y / 2, box.size_x, box.size_y, score))
    check_detection_count(len(rows))
    table = np.array(rows, float).reshape(-1, 5)
    return Heads(time, table[:, :4], table[:, 4].clip(0, 1))


class OdasBlocks:
    """Thins ODAS's tracked sources, which come every 8 ms or so, to one `Directions` for each block."""

    def __init__(self, audio_offset: float = 0.0) -> None:
        self._offset = audio_offset
        self._due = 0.0

    def add(self, message: Any, time: float) -> Directions | None:
        """Take an OdasSstArrayStamped. Gives the block that it ends, if any."""
        if len(message.sources) > MAX_DIRECTIONS:
            raise InputError(
                f"there are {len(message.sources)} sources, and the limit is {MAX_DIRECTIONS}: track fewer"
            )
        if not -2 * BLOCK < time - self._due < BLOCK:
            self._due = time
        if time < self._due - 1e-6:
            return None
        start, self._due = self._due - BLOCK, self._due + BLOCK
        rays = np.array([(s.x, s.y, s.z) for s in message.sources if s.activity >= _ACTIVE]).reshape(-1, 3)
        angles = to_angles(rays[np.isfinite(rays).all(1) & rays.any(1)])
        return Directions(start + self._offset, angles[:, 0], angles[:, 1])

"""The last seconds, for trails and for who spoke when."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator

from vavit_ros.core.speakers import Numbers, Speaker, SpeakerArray
from vavit_ros.files.drawing.floor import AT_ORIGIN

SECONDS = 10.0
TRAIL_SECONDS = 2.0
_INTERVAL = 0.03  # the least between the steps that are kept, which bounds their number
_PATH_SPACING_M, _PATH_POINTS = 0.05, 1000


class History:
    """Steps by rising time, and the last 50 m of the rig's path. A jump back in time clears both."""

    def __init__(self) -> None:
        self.steps: deque[SpeakerArray] = deque()
        self.rig_path: deque[Numbers] = deque(maxlen=_PATH_POINTS)

    def add(self, step: SpeakerArray) -> None:
        """Take the newest step."""
        if self.steps and step.time < self.steps[-1].time - 0.5:
            self.steps.clear()
            self.rig_path.clear()
        place = step.rig_pose[:2] if step.rig_pose else None
        if place and (not self.rig_path or math.dist(place, self.rig_path[-1]) >= _PATH_SPACING_M):
            self.rig_path.append(place)
        if not self.steps or step.time >= self.steps[-1].time + _INTERVAL:
            self.steps.append(step)
        while self.steps[0].time < step.time - SECONDS:
            self.steps.popleft()

    def trail(self, person: int) -> Iterator[tuple[Numbers, Speaker]]:
        """The rig's latest poses and one person's states, newest first, as far back as they were there."""
        for step in reversed(self.steps):
            state = next((speaker for speaker in step.speakers if speaker.id == person), None)
            if state is None or step.time < self.steps[-1].time - TRAIL_SECONDS:
                return
            yield step.rig_pose or AT_ORIGIN, state

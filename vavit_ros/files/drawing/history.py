"""The last seconds, for trails and for who spoke when."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from vavit_ros.core.speakers import Speaker, SpeakerArray

SECONDS = 10.0
TRAIL_SECONDS = 2.0
_INTERVAL = 0.03  # the least between the steps that are kept, which bounds their number


class History:
    """Steps by rising time. A jump back in time clears it."""

    def __init__(self) -> None:
        self.steps: deque[SpeakerArray] = deque()

    def add(self, step: SpeakerArray) -> None:
        """Take the newest step."""
        if self.steps and step.time < self.steps[-1].time - 0.5:
            self.steps.clear()
        if not self.steps or step.time >= self.steps[-1].time + _INTERVAL:
            self.steps.append(step)
        while self.steps[0].time < step.time - SECONDS:
            self.steps.popleft()

    def trail(self, person: int) -> Iterator[Speaker]:
        """One person's latest states, newest first, as far back as they were there."""
        for step in reversed(self.steps):
            state = next((speaker for speaker in step.speakers if speaker.id == person), None)
            if state is None or step.time < self.steps[-1].time - TRAIL_SECONDS:
                return
            yield state

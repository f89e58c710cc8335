"""The detector's short memory: places that are worth a close-up."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from vavit_ros.vision.head import Head

PATIENCE = 0.8
"""Seconds for which a head that was lost is still looked for."""
TRUST_LIFE = 1.0
"""Seconds in which trust fades while the networks are unsure."""
COASTING = 0.25
"""Seconds for which it is taken to keep its velocity."""


@dataclass(frozen=True)
class Lead:
    """A head as last found, at `time`, or a sweep's guess at one.

    velocity: pixels a second.
    trust: 0 for a guess; near 1 for a head that the networks were sure of lately.
    """

    head: Head
    time: float
    velocity: tuple[float, float] = (0.0, 0.0)
    trust: float = 0.0

    def expected(self, time: float) -> Head:
        """Where the head should be."""
        elapsed = min(time - self.time, COASTING)
        x, y = self.head.x + self.velocity[0] * elapsed, self.head.y + self.velocity[1] * elapsed
        return replace(self.head, x=x, y=y)

    def found(self, head: Head, time: float) -> Lead:
        """The lead after a close-up showed the head."""
        elapsed = time - self.time
        if elapsed <= 0:
            return Lead(head, time, trust=head.score)
        across = (self.velocity[0] + (head.x - self.head.x) / elapsed) / 2
        down = (self.velocity[1] + (head.y - self.head.y) / elapsed) / 2
        return Lead(head, time, (across, down), max(head.score, self.trust * math.exp(-elapsed / TRUST_LIFE)))

    def is_fresh(self, time: float) -> bool:
        """Whether it is still worth looking for."""
        return time - self.time < PATIENCE * self.trust

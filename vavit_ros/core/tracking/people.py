"""The tracker's state: a row of arrays for each person."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from vavit_ros.core.arrays import Array

AZIMUTH, ELEVATION, WIDTH, HEIGHT, AZIMUTH_RATE, ELEVATION_RATE = range(6)
STEEPEST = np.radians(85)
NEVER = -np.inf


@dataclass(eq=False)
class People:
    """N people, in a frame that does not turn with the rig.

    mean, covariance: (N, 6) and (N, 6, 6), the paper's μ and Γ: azimuth, elevation, the logarithms of
        angular width and height, and the two angles' rates.
    agility: (N, 3) what the M-step has learned of Λ, across, up and in size, relative to its floor.
    existence: (N,) log odds that the person is there.
    appearance: (N, D) the paper's prototypes h; zeros until one is known. `looks` counts what is in each.
    recent: (N, D) the same over the last few looks.
    boxes: (N,) how many boxes have shown each.
    precisions: (N, 3, 2, 2) what sight, hearing and motion each said of the direction at the last step.
    visible: (N,) found in the detector's latest look.
    born, last_seen, last_heard: (N,) times, or NEVER.
    """

    id: Array
    mean: Array
    covariance: Array
    agility: Array
    existence: Array
    appearance: Array
    looks: Array
    recent: Array
    boxes: Array
    precisions: Array
    visible: Array
    born: Array
    last_seen: Array
    last_heard: Array

    @classmethod
    def blank(cls, count: int = 0, descriptor_length: int = 0) -> People:
        """People of whom nothing is known."""
        return cls(
            id=np.zeros(count, int),
            mean=np.zeros((count, 6)),
            covariance=np.tile(np.eye(6), (count, 1, 1)),
            agility=np.ones((count, 3)),
            existence=np.zeros(count),
            appearance=np.zeros((count, descriptor_length)),
            looks=np.zeros(count),
            recent=np.zeros((count, descriptor_length)),
            boxes=np.zeros(count, int),
            precisions=np.zeros((count, 3, 2, 2)),
            visible=np.zeros(count, bool),
            born=np.full(count, NEVER),
            last_seen=np.full(count, NEVER),
            last_heard=np.full(count, NEVER),
        )

    def __len__(self) -> int:
        return len(self.id)

    def __getitem__(self, rows: Array | list[int] | slice) -> People:
        return People(*(getattr(self, each.name)[rows] for each in fields(self)))

    def __add__(self, other: People) -> People:
        pairs = ((getattr(self, each.name), getattr(other, each.name)) for each in fields(self))
        return People(*(np.concatenate(pair) for pair in pairs))

    @property
    def ever_seen(self) -> Array:
        """(N,) False for people who were only heard, and whose range is a guess."""
        return self.last_seen > NEVER

    @property
    def last_observed(self) -> Array:
        """(N,) when each was last seen or heard."""
        return np.maximum(self.last_seen, self.last_heard)

    @property
    def probability(self) -> Array:
        """(N,) that each is there."""
        return 1 / (1 + np.exp(-self.existence))

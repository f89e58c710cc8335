"""The array as the tracker uses it: one audio model, its regions, and what it remembers of the room."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.arrays import Array
from vavit_ros.observations import BLOCK, Sound
from vavit_ros.rig.model import MicrophoneArray
from vavit_ros.rig.rotations import to_axes
from vavit_ros.tracking.bearings import ArrayPose, to_bearings
from vavit_ros.tracking.evidence import AudioModel
from vavit_ros.tracking.hearing import Background, Voice, explain
from vavit_ros.tracking.people import People
from vavit_ros.tracking.shapes import Shape
from vavit_ros.tracking.speaking import Speaking
from vavit_ros.tracking.stranger import Stranger

_STRANGER = 0.1  # how often one starts to speak, against one known person
_AUDIBLE = 0.2  # share of a block from which it tells of a person's direction


@dataclass(frozen=True, eq=False)
class Heard:
    """One block: for each of N people the probability that its speech was theirs, and their voices."""

    shares: Array
    voices: tuple[Voice, ...] = ()


class Ears:
    """Listens through one of the two audio models. `array` gives the pose of that model's directions."""

    def __init__(self, model: AudioModel, array: MicrophoneArray) -> None:
        self.model = model
        self._array = array
        self._axes = to_axes(model.centres)
        self._centres = np.ascontiguousarray(self._axes[:, 0].T, np.float32)
        self._background = Background(len(self._axes))
        acuity = np.eye(3) - model.blind_axes.T @ model.blind_axes
        self.stranger = Stranger(self._centres, array.rotation, acuity)

    def pose(self, orientation: Array) -> ArrayPose:
        """The array's place in the tracker's frame, while the rig has this orientation."""
        return ArrayPose(orientation @ self._array.rotation, orientation @ self._array.position)

    def listen(
        self, sound: Sound, pose: ArrayPose, people: People, shape: Shape, speaking: Speaking
    ) -> Heard:
        """Update `speaking` with a block, and find in which region each speaker is."""
        evidence = self.model.evidence(sound)
        speaking.predict(np.append(people.probability, _STRANGER), BLOCK)
        if not len(evidence.table):
            flat = np.ones(len(people) + 1)
            speaking.update(evidence.voice, flat, flat[:, None])
            return Heard(np.zeros(len(people)))
        ratios = self._background.ratios(evidence)
        bearings = to_bearings(people.mean, people.covariance, pose, shape)
        places = np.concatenate(
            [
                bearings.over_regions(self._centres),
                self.stranger.predict(bearings, people.existence > 0)[None],
            ]
        )
        block = explain(ratios, places)
        shares = speaking.update(evidence.voice, block.alone, block.together)
        self.stranger.update(block, float(shares[-1]), evidence.voice)
        shares = shares[:-1] * block.directness[:-1]
        voices = []
        for person in (shares > _AUDIBLE).nonzero()[0].tolist():
            region = int((places[person] * block.by_region).argmax())
            piece = (ratios[:, region].astype(float), *evidence.piece(region))
            voices.append(Voice.of(person, float(shares[person]), bearings, piece, self._axes[region]))
        return Heard(shares, tuple(voices))

    def caller(self) -> Array | None:
        """The (3,) direction, in the array's frame, of a stranger who should be started now."""
        region = self.stranger.region
        if region is None:
            return None
        self.stranger.forget()
        return self._axes[region, 0]

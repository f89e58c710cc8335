"""The room as an array hears it: its regions, its noise, and in which regions the tracks lie."""

from __future__ import annotations

from itertools import groupby

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_axes
from vavit_ros.core.shapes import MOUTH_M
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.hearing.audio_models import AudioModel
from vavit_ros.core.tracking.hearing.birth import BirthDensity
from vavit_ros.core.tracking.hearing.blocks import Background, Regions
from vavit_ros.core.tracking.state.mixture import PLACE
from vavit_ros.core.tracking.state.tracks import Tracks
from vavit_ros.core.tracking.timeline import Pose, TimeStep

_TINY = 1e-12


class Room:
    """One audio model, and what it has learned. `array` gives the pose of its directions on the rig."""

    def __init__(self, model: AudioModel, array: MicrophoneArray) -> None:
        self.model, self.array = model, array
        self.regions = Regions(to_axes(model.centres), model.blind_axes)
        self.background = Background(len(model.centres))
        self.newcomer = BirthDensity(self.regions.centres, array, model.blind_axes)
        self._view: View | None = None

    def view(self, now: TimeStep, tracks: Tracks) -> View:
        """People cross a region in much more than a block, so a view is kept while the rig is still."""
        last = self._view
        if (
            last is None
            or now.motion
            or last.owner is not tracks.state.owner
            or now.time - last.time > p.VIEW_LASTS_S
        ):
            last = self._view = View(self, now, tracks)
        return last


class View:
    """The tracks from the array, whose `pose` is in the fixed frame.

    origin: from where a head's centre lies as its mouth does from the array.
    sources: (N + 1, R) the probability that each track is in each region. The last row is for a newcomer.
    free: (R,) where a newcomer may be.
    """

    def __init__(self, room: Room, now: TimeStep, tracks: Tracks) -> None:
        rig, state = now.sound_pose, tracks.state
        self.time, self.owner = now.time, state.owner
        turn = rig.rotation @ room.array.rotation
        self.pose = Pose(turn, rig.position + rig.rotation @ room.array.position)
        self.origin = self.pose.position - (0, 0, MOUTH_M)
        mean, covariance = state.peaks(self.origin)
        offsets = (mean[:, PLACE] - self.origin) @ turn
        squares = (offsets * offsets).sum(1, keepdims=True) + _TINY
        self._rays = offsets / np.sqrt(squares)
        spread = turn.T @ covariance[:, PLACE, PLACE] @ turn / (squares + p.NEAREST_M**2)[..., None]
        self._places = room.regions.probabilities(self._rays, spread) * state.weight.sum(
            1, np.float32, keepdims=True
        )
        self.sources = np.concatenate(
            [state.total(self._places), np.zeros((1, len(room.regions.axes)), np.float32)]
        )
        present = np.array([track.is_present or track.visible for track in tracks], bool)
        self.free = room.newcomer.free(self._rays[state.heaviest()[present]])

    def sides(self, track: int) -> list[tuple[slice, Array]]:
        """The track's runs of hypotheses in about one direction, each with its (R,) probabilities."""
        start, stop = self.owner.searchsorted([track, track + 1]).tolist()
        if stop - start == 1:
            return [(slice(start, stop), self._places[start])]
        sides = []
        for _, run in groupby((self._rays[start:stop] @ self._rays[start] > p.SAME_SIDE_COSINE).tolist()):
            rows = slice(start, start := start + len(list(run)))
            sides.append((rows, self._places[rows].sum(0)))
        return sides

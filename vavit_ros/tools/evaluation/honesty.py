"""Whether covariances and probabilities mean what they say, and whether everybody reported is there."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.mounting import upright_camera, upright_heads
from vavit_ros.core.observations import Heads
from vavit_ros.core.rig.rotations import to_angles, to_vectors, wrap
from vavit_ros.core.speakers import Speaker
from vavit_ros.tools.evaluation.around import NEAR
from vavit_ros.tools.evaluation.speech import Activity
from vavit_ros.tools.evaluation.tracks import assign
from vavit_ros.tools.evaluation.truth import Truth, by_frame, centres

PROBABILITIES = (0.5, 0.7, 0.9)
_BIN = 0.05
_REGION_95 = -2 * np.log(0.05)
_HEAD_HEIGHT = 0.25


class Audit:
    """Holds each entry of /speakers against the person that its track was last seen on.

    So an unseen track that drifts away counts as wrong, and does not drop out of the figures.
    `range_errors` are relative, of `position.x`.
    """

    def __init__(self, truth: Truth, speech: Activity | None) -> None:
        self._fps, self._speech = truth.camera.fps, speech
        self._heads = dict(zip(truth.frames, by_frame(_positions(truth), truth.frames), strict=True))
        self._owners: dict[int, int] = {}
        self.counts: Counter[str] = Counter()
        self.range_errors: list[float] = []

    def add(self, frame: int, speakers: Sequence[Speaker]) -> None:
        """Take the entries of each scored frame, in order."""
        if not speakers:
            return
        heads, time = self._heads[frame], (frame - 1) / self._fps
        people, places = heads[:, 1].astype(int).tolist(), heads[:, 2:]
        directions = to_vectors(np.array([(each.azimuth, each.elevation) for each in speakers]))
        closeness = (directions @ to_vectors(to_angles(places)).T - np.cos(NEAR)).clip(0)
        self.counts.update(entries=len(speakers), ghosts=int((~closeness.any(1)).sum()))
        closeness[[each.id in self._owners and not each.visible for each in speakers]] = 0
        self._owners.update((speakers[row].id, people[column]) for row, column in assign(closeness))
        for speaker in speakers:
            owner = self._owners.get(speaker.id)
            if owner in people:
                self._add_place(speaker, places[people.index(owner)])
            if self._speech is not None:
                self._add_speech(speaker, owner is not None and self._speech.speaks(owner, time))

    def _add_place(self, speaker: Speaker, place: Array) -> None:
        error = wrap(to_angles(place) - (speaker.azimuth, speaker.elevation))
        covariance = np.reshape(speaker.direction_covariance, (2, 2))
        inside = np.linalg.det(covariance) > 0 and error @ np.linalg.solve(covariance, error) <= _REGION_95
        kind = "seen" if speaker.visible else "unseen"
        self.counts.update({f"{kind}_entries": 1, f"{kind}_covered": int(inside)})
        if speaker.position is not None and place[0] > abs(place[1]) / 2:
            self.range_errors.append(abs(speaker.position[0] / place[0] - 1))

    def _add_speech(self, speaker: Speaker, speaks: bool) -> None:
        for level in PROBABILITIES:
            if abs(speaker.speaking_probability - level) <= _BIN:
                self.counts.update({f"marked_{level}": 1, f"spoken_{level}": int(speaks)})


def _positions(truth: Truth) -> Array:
    """(K, 5) as given, or else where heads of nominal height would fill the true boxes."""
    if truth.positions is not None:
        return truth.positions
    camera, given = upright_camera(truth.camera), Heads(0.0, truth.boxes[:, 2:], np.ones(len(truth.boxes)))
    rows = np.hstack([truth.boxes[:, :2], upright_heads(given, truth.camera).boxes])
    depths = camera.fy * _HEAD_HEIGHT / np.maximum(rows[:, 5:6], 1)
    return np.hstack([rows[:, :2], camera.to_rays(centres(rows)) * depths])

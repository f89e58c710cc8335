"""Scores by direction, which need no box and so hold all round the rig."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.mounting import upright_camera
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.rotations import to_angles, wrap
from vavit_ros.core.speakers import Speaker
from vavit_ros.tools.evaluation.speech import Activity
from vavit_ros.tools.evaluation.tracks import heaviest_pairing
from vavit_ros.tools.evaluation.truth import Truth

NEAR = np.radians(15)
_NEAR_M = 0.5
_KNOWN_S = 1.0
"""People count as known after so long in view or speaking, and so does an id after being listed as long."""
_LONGEST_WAIT_S = 3.0
_NOWHERE = (np.nan,) * 3


class Listing:
    """Who was listed in each frame, against `Truth.positions`."""

    def __init__(self, truth: Truth, speech: Activity | None) -> None:
        assert truth.positions is not None
        self._frames, self._fps = truth.frames, truth.camera.fps
        people, columns = np.unique(truth.positions[:, 1].astype(int), return_inverse=True)
        self._people: list[int] = people.tolist()
        self._places = np.full((len(self._frames), len(people), 3), np.nan)
        self._places[truth.positions[:, 0].astype(int) - self._frames.start, columns] = truth.positions[:, 2:]
        self._in_view = _in_view(self._places, upright_camera(truth.camera))
        self._talks = np.zeros_like(self._in_view)
        if speech is not None:
            self._talks = np.column_stack(
                [speech.in_frames(each, self._frames, self._fps) for each in people]
            )
        self._entries: dict[int, Array] = {}

    def add(self, frame: int, speakers: Sequence[Speaker]) -> None:
        """Take the entries of a scored frame, in place of any that it has."""
        index = frame - self._frames.start
        rows = [
            (index, each.id, each.azimuth, each.speaking, *(each.position or _NOWHERE)) for each in speakers
        ]
        self._entries[index] = np.reshape(rows, (-1, 7))

    def score(self) -> tuple[Counter[str], dict[int, int]] | None:
        """The counts, and each person's own id. None if no step was added."""
        if not self._entries:
            return None
        entries = np.vstack(list(self._entries.values()))
        frames, ids = entries[:, :2].astype(int).T
        at = abs(wrap(entries[:, 2:3] - to_angles(self._places[frames])[..., 0])) <= NEAR
        rows, columns = np.nonzero(at & (self._in_view | self._talks)[frames])
        own = heaviest_pairing(
            Counter(zip(np.take(self._people, columns).tolist(), ids[rows].tolist(), strict=True))
        )
        is_own = ids[:, None] == [own.get(person, np.nan) for person in self._people]
        close = np.linalg.norm(entries[:, None, 4:] - self._places[frames], axis=2) <= _NEAR_M
        pointed, kept, placed = (
            self._any_in_frame(frames, each)
            for each in (at & (entries[:, 3:4] > 0), is_own & at, is_own & close)
        )
        lives = np.unique(ids, return_counts=True)[1]
        counts = Counter(lasting_ids=int((lives >= _KNOWN_S * self._fps).sum()), present=len(self._people))
        return counts + self._count_speech(pointed) + self._count_absence(kept, placed), own

    def _any_in_frame(self, frames: Array, flags: Array) -> Array:
        """(F, N) from the (E, N) flags of entries in these (E,) frames."""
        found = np.zeros_like(self._in_view)
        rows, columns = np.nonzero(flags)
        found[frames[rows], columns] = True
        return found

    def _count_speech(self, pointed: Array) -> Counter[str]:
        """A caller is somebody who speaks before they were ever in view."""
        counts = Counter(talking=int(self._talks.sum()), pointed=int((pointed & self._talks).sum()))
        for person, first in enumerate(self._talks.argmax(0)):
            if self._talks[first, person] and not self._in_view[: first + 1, person].any():
                answers = pointed[first:, person][: round(_LONGEST_WAIT_S * self._fps)]
                counts.update(
                    callers=1, waited_ms=round(1000 * np.append(answers, True).argmax() / self._fps)
                )
        return counts

    def _count_absence(self, kept: Array, placed: Array) -> Counter[str]:
        """Over the frames in which a known person is there, but neither in view nor speaking."""
        seen, heard = (each.cumsum(0) > _KNOWN_S * self._fps for each in (self._in_view, self._talks))
        away = (seen | heard) & ~self._in_view & ~self._talks & np.isfinite(self._places[..., 0])
        masks = {"away": away, "kept": away & kept, "left": away & seen, "placed": away & seen & placed}
        return Counter({name: int(mask.sum()) for name, mask in masks.items()})


def _in_view(places: Array, camera: Camera) -> Array:
    """(F, N) whether each of the (F, N, 3) places falls in the picture."""
    inside = places[..., 0] > 0
    pixels = camera.to_pixels(places[inside])
    inside[inside.copy()] = ((pixels > 0) & (pixels < (camera.width, camera.height))).all(1)
    return inside

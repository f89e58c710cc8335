"""Birth: by sight from the marginal likelihood of a short sequence of boxes, and by voice."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.rotations import to_angles, to_axes, to_vectors, wrap
from vavit_ros.core.shapes import Shape
from vavit_ros.core.tracking.bearings import ArrayPose
from vavit_ros.core.tracking.dynamics import SPEED_ACROSS, SPEED_UP, predict
from vavit_ros.core.tracking.moments import Moment
from vavit_ros.core.tracking.people import STEEPEST, People
from vavit_ros.core.tracking.sight import log_clutter
from vavit_ros.core.tracking.sightings import Sightings
from vavit_ros.core.tracking.update import Information, e_s_step

_BOXES = 3  # in a sequence, as in the paper
_SMOOTH = 12.0  # the paper's τ: log of the sequence's likelihood over that of clutter
_DOUBTFUL_LASTS, _SURE_SCORE = 0.15, 0.82  # seconds, and the mean score that need not wait
_CROWDED = 0.4  # of a box's size
_SHOULDERS, _SMALLER = 1.3, 0.25  # head widths to each side, and log size
_MISSES = 2  # looks running that a sequence may skip
_LONGEST_PAUSE = 1.0  # seconds
_BRISK = 2.0  # newcomers mostly walk in: their speed against the usual
_NEWBORN = 1.5  # log odds of existence
_GUESSED_RANGE, _RANGE_SPREAD = 2.0, 0.4  # metres from the array, and in its logarithm
_CALLER_ERROR = np.radians([4.0, 12.0])
_LEVEL = 0.95  # cosine of an array's tilt
_TRUSTED = 0.25  # share of the elevation that a level array hears; the rest is from floor and ceiling


@dataclass(frozen=True, eq=False)
class Sequence:
    """Boxes of successive looks that nobody known explains, and the state that they imply.

    log_likelihood: the paper's L, given the first box. `log_clutter` is the same if all were clutter.
    scores, descriptors: (B,) and (B, D), one for each box.
    """

    start_time: float
    time: float
    mean: Array
    covariance: Array
    scores: Array
    descriptors: Array
    log_likelihood: float = 0.0
    log_clutter: float = 0.0

    @classmethod
    def start(cls, box: Sightings, error: Array, time: float, shape: Shape) -> Sequence:
        """From one box and the (1, 4) diagonal of its Φ, under a flat prior."""
        mean = np.append(box.boxes, [[0, 0]], axis=1)
        rates = _BRISK * np.array([SPEED_ACROSS, SPEED_UP]) / shape.range(mean)
        return cls(time, time, mean, np.diag(np.append(error, rates**2))[None], box.scores, box.descriptors)

    def extended(self, box: Sightings, error: Array, time: float, shape: Shape) -> Sequence:
        """With one more box. The marginal likelihood is the product of each box's predictive density."""
        ahead = predict(self.mean, self.covariance, np.ones((1, 3)), max(time - self.time, 0), shape)
        residuals = box.residuals(ahead.mean)
        spread, miss = ahead.covariance[0, :4, :4] + np.diag(error[0]), residuals[0, 0]
        log_density = -0.5 * (miss @ np.linalg.solve(spread, miss) + np.linalg.slogdet(2 * np.pi * spread)[1])
        sight = Information.of_sight(np.ones((1, 1)), residuals, error)
        shift, covariance = e_s_step(ahead.covariance, sight)
        return Sequence(
            self.start_time,
            time,
            ahead.mean + shift,
            covariance,
            np.append(self.scores, box.scores),
            np.concatenate([self.descriptors, box.descriptors]),
            self.log_likelihood + float(log_density),
            self.log_clutter + float(log_clutter(box.scores)[0]),
        )

    @property
    def log_ratio(self) -> float:
        """How much better a person explains the boxes than clutter does."""
        return self.log_likelihood - self.log_clutter

    @property
    def convincing(self) -> bool:
        """The paper's test. False boxes come in short runs too, so doubtful ones must last a while."""
        lasting = self.time - self.start_time > _DOUBTFUL_LASTS or self.scores.mean() > _SURE_SCORE
        return bool(len(self.scores) >= _BOXES and self.log_ratio > _SMOOTH and lasting)

    def person(self) -> People:
        """The one person whom it shows, without an id."""
        person = _newborn(self.mean, self.covariance, self.time, self.descriptors.shape[1])
        person.visible[:], person.last_seen[:] = True, self.time
        person.looks[:] = self.descriptors.any(1).sum()
        person.boxes[:] = len(self.scores)
        person.appearance[:] = person.recent[:] = self.descriptors.sum(0) / max(person.looks[0], 1)
        return person


class Nursery:
    """Grows sequences from the boxes that were assigned to nobody."""

    def __init__(self) -> None:
        self._sequences: list[tuple[Sequence, int]] = []

    def __len__(self) -> int:
        return len(self._sequences)

    def look(self, boxes: Sightings, errors: Array, time: float, shape: Shape) -> list[Sequence]:
        """Take one look's unexplained boxes. Returns the sequences that are now smooth and long enough."""
        waiting = [(each, misses) for each, misses in self._sequences if time - each.time < _LONGEST_PAUSE]
        free = set(range(len(boxes)))
        self._sequences, born = [], []
        for sequence, misses in sorted(waiting, key=lambda entry: -entry[0].log_ratio):
            row = _nearest(sequence, boxes, free)
            longer = None if row is None else sequence.extended(boxes[[row]], errors[[row]], time, shape)
            if longer is None or longer.log_ratio <= sequence.log_ratio:
                self._sequences += [(sequence, misses + 1)] if misses < _MISSES else []
                continue
            free -= {row}
            if longer.convincing:
                born.append(longer)
            elif len(longer.descriptors) < 8 * _BOXES:
                self._sequences.append((longer, 0))
        self._sequences += [
            (Sequence.start(boxes[[row]], errors[[row]], time, shape), 0) for row in sorted(free)
        ]
        return born


def spurious(boxes: Array, found: Array, shape: Shape) -> Array:
    """Which of (M, 4) boxes are a second box of one of the (N, 6) people `found`, or a part of their body.

    A head that is smaller, and so farther, cannot be seen through the body below a nearer one.
    """
    apart = boxes[:, None] - found[:, :4]
    across, up = wrap(apart[..., 0]) / np.exp(found[:, 2]), apart[..., 1] / np.exp(found[:, 3])
    twin = np.maximum(np.maximum(abs(across), abs(up)), abs(apart[..., 2:]).max(2)) < _CROWDED
    beneath = (abs(across) < _SHOULDERS) & (-shape.body_below < up) & (up < -1) & (apart[..., 3] < -_SMALLER)
    return np.asarray((twin | beneath).any(1))


def _nearest(sequence: Sequence, boxes: Sightings, rows: set[int]) -> int | None:
    if not rows:
        return None
    distances = ((boxes.residuals(sequence.mean)[:, 0] / boxes.scale) ** 2).sum(1)
    return min(sorted(rows), key=distances.__getitem__)


def caller(direction: Array, pose: ArrayPose, blind_axes: Array, now: Moment, known: People) -> People:
    """A person, without an id, who was heard from this (3,) direction of the array, at a guessed range.

    A level array hardly tells elevation, so that is taken to be like the `known` people's.
    """
    heard, shape, time = to_angles(pose.rotation @ direction), now.shape, now.time
    if len(blind_axes) == 1 and abs(pose.rotation[2] @ blind_axes[0]) > _LEVEL:
        others = known.mean[known.ever_seen]
        mouths = to_vectors(others[:, :2]) * shape.range(others)[:, None] + [0, 0, shape.mouth]
        heard[1] = to_angles(mouths - pose.position)[:, 1].mean() if len(others) else _TRUSTED * heard[1]
    ray = _GUESSED_RANGE * to_vectors(heard)
    centre = pose.position + ray - [0, 0, shape.mouth]
    distance = max(float(np.linalg.norm(centre)), 0.5)
    angles = to_angles(centre).clip([-np.pi, -STEEPEST], [np.pi, STEEPEST])
    mean = np.r_[angles, np.log(np.array([shape.width, shape.height]) / distance), 0, 0]
    outward, left, up = to_axes(angles) @ ray / distance
    along_ray = _RANGE_SPREAD * np.array([left / np.cos(angles[1]), up, -outward, -outward, 0, 0])
    own = np.r_[_CALLER_ERROR, 0.1, 0.1, SPEED_ACROSS / distance, SPEED_UP / distance]
    person = _newborn(
        mean[None], (np.diag(own**2) + np.outer(along_ray, along_ray))[None], time, known.appearance.shape[1]
    )
    person.last_heard[:] = time
    return person


def _newborn(mean: Array, covariance: Array, time: float, descriptor_length: int) -> People:
    person = People.blank(1, descriptor_length)
    person.mean[:], person.covariance[:], person.existence[:], person.born[:] = (
        mean,
        covariance,
        _NEWBORN,
        time,
    )
    return person

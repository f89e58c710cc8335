"""How people move: the predictive distribution, and the M-step that learns its covariance."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.shapes import Shape
from vavit_ros.core.tracking.people import AZIMUTH, AZIMUTH_RATE, ELEVATION_RATE, HEIGHT, WIDTH, People

_PERSISTENCE = 1.0, 0.3  # seconds for which a velocity lasts, across and up: heads only bob
SPEED_ACROSS, SPEED_UP = 0.35, 0.2  # standard deviations, m/s
_WANDER = 0.03  # of the centre, beside its velocity: metres in a second
_APPROACH = 0.15  # of the range, likewise
_RESHAPING = 0.1  # of width against height, as a share of that
_RESTING = np.array([0.05, 0.01, 0.2])  # share of Λ across, up and in size
_SETTLING = 0.5  # seconds
_ROAMING = np.radians(25)  # of a mere voice: in a second
_PAUSE = 0.15  # seconds after their voice for which that holds
_LEARNING_TIME = 1.0
_MOST_AGILE = 8.0
_NEAREST = 0.5  # metres; closer people are not taken to move faster still
_LEARNED = np.array([AZIMUTH_RATE, ELEVATION_RATE, HEIGHT])


@dataclass(frozen=True, eq=False)
class Prediction:
    """N(Dμ, DΓD' + Λ) for N people, and the (N, 6, 6) Λ in it."""

    mean: Array
    covariance: Array
    noise: Array


@lru_cache(maxsize=32)
def motion_model(interval: float) -> tuple[Array, Array]:
    """The (6, 6) D, and the (3, 6, 6) parts of Λ at 1 m: across, up and in size.

    Velocity is an Ornstein-Uhlenbeck process, integrated exactly, so that two short steps equal one long.
    """
    transition, parts = np.eye(6), np.zeros((3, 6, 6))
    for axis, (speed, tau) in enumerate(zip((SPEED_ACROSS, SPEED_UP), _PERSISTENCE, strict=True)):
        lost = -math.expm1(-interval / tau)
        travel = tau**2 * max(2 * (interval / tau - lost) - lost**2, 0)
        unit = np.array([[travel, tau * lost**2], [tau * lost**2, lost * (2 - lost)]])
        transition[axis, axis + 4], transition[axis + 4, axis + 4] = tau * lost, 1 - lost
        parts[axis, axis::4, axis::4] = speed**2 * unit
        parts[axis, axis, axis] += _WANDER**2 * interval
    parts[2, 2:4, 2:4] = _APPROACH**2 * interval
    parts[2, WIDTH, WIDTH] *= 1 + _RESHAPING
    return transition, parts


def liveliness(people: People, time: float) -> Array:
    """(N, 3) the share of Λ that holds for people who have not been observed of late.

    People stand most of the time, and whoever walks out of view soon stops. A voice shows movement
    across, but hardly in height or range.
    """
    observed = np.array([people.last_observed, people.last_seen, people.last_seen]).T
    return _RESTING + (1 - _RESTING) * np.exp((observed - time) / _SETTLING)


def let_voices_roam(prediction: Prediction, people: People, time: float, interval: float) -> None:
    """Somebody who was only heard may be much nearer than guessed, and sweep fast while they talk.

    That goes into the azimuth and not into its rate, so a voice that ends stays where it was.
    """
    for row in (~people.ever_seen).nonzero()[0].tolist():
        talking = math.exp((people.last_heard[row] - time) / _PAUSE)
        for matrices in (prediction.covariance, prediction.noise):
            matrices[row, AZIMUTH, AZIMUTH] += _ROAMING**2 * talking * min(interval, _PAUSE)


def predict(mean: Array, covariance: Array, agility: Array, interval: float, shape: Shape) -> Prediction:
    """The predictive distribution after `interval` seconds. Near people sweep angles faster."""
    transition, parts = motion_model(round(interval, 6))
    scale = agility / np.maximum(shape.range(mean), _NEAREST)[:, None] ** 2
    noise = (scale @ parts.reshape(3, 36)).reshape(-1, 6, 6)
    return Prediction(mean @ transition.T, transition @ covariance @ transition.T + noise, noise)


def best_noise(prediction: Prediction, shift: Array, covariance: Array) -> Array:
    """The paper's M-step, Λ = Γ - DΓD' + dd', with d = `shift`. It is seldom a valid covariance."""
    return covariance - (prediction.covariance - prediction.noise) + shift[:, :, None] * shift[:, None, :]


def m_step(agility: Array, prediction: Prediction, shift: Array, covariance: Array, interval: float) -> Array:
    """The (N, 3) agility: `best_noise` on the three parts of Λ, averaged over time and kept over a floor."""
    ratios = best_noise(prediction, shift, covariance).diagonal(0, 1, 2) / (
        prediction.noise.diagonal(0, 1, 2) + 1e-15
    )
    gain = ratios.take(_LEARNED, axis=1)
    rate = -math.expm1(-interval / _LEARNING_TIME)
    return np.minimum(np.maximum(agility * (1 + rate * (gain - 1)), 1), _MOST_AGILE)

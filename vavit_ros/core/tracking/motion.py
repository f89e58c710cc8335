"""How people move: the predictive distribution, from modes that interact."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.state.mixture import ASPECT, SIZE, STATE, Mixture, merged
from vavit_ros.core.tracking.state.tracks import Track, Tracks
from vavit_ros.core.tracking.timeline import TimeStep

STANDING, WALKING, STOPPED = range(3)


@lru_cache(maxsize=64)
def dynamics(interval: float, gait: p.Gait) -> tuple[Array, Array]:
    """The paper's (8, 8) D and Λ.

    Velocity and size are Ornstein-Uhlenbeck processes, integrated exactly: two short steps equal one long.
    """
    transition, noise = np.eye(STATE), np.zeros((STATE, STATE))
    level, upward = (gait.speed_m_s, gait.persistence_s), (gait.rise_m_s, p.RISE_PERSISTENCE_S)
    for axis, (speed, tau) in enumerate((level, level, upward)):
        lost, pair = -math.expm1(-interval / tau), np.ix_([axis, axis + 3], [axis, axis + 3])
        travel = tau**2 * max(2 * (interval / tau - lost) - lost**2, 0)
        transition[pair] = [[1, tau * lost], [0, 1 - lost]]
        noise[pair] = speed**2 * np.array([[travel, tau * lost**2], [tau * lost**2, lost * (2 - lost)]])
        noise[axis, axis] += gait.wander_m_sqrt_s**2 * interval
    for axis, spread, tau in (
        (SIZE, p.SIZE_SPREAD, p.SIZE_LASTS_S),
        (ASPECT, p.ASPECT_SPREAD, p.ASPECT_LASTS_S),
    ):
        transition[axis, axis] = math.exp(-interval / tau)
        noise[axis, axis] = spread**2 * (1 - transition[axis, axis] ** 2)
    return transition, noise


@lru_cache(maxsize=64)
def _modes(interval: float) -> tuple[Array, Array, Array]:
    transition, noise = (
        np.array([dynamics(interval, gait) for gait in (p.STAND, p.WALK, p.STAND)]).swapaxes(0, 1).copy()
    )
    return transition, np.ascontiguousarray(transition.swapaxes(1, 2)), noise


class Motion:
    """People stand where they were last observed, walk, or have stopped somewhere else.

    The third mode keeps "still here" sharp: whoever stops unobserved is not mixed back into it.
    """

    def __init__(self) -> None:
        self.first_modes = np.array([1 - p.BORN_WALKING, p.BORN_WALKING, 0])

    def predict(self, tracks: Tracks, now: TimeStep) -> None:
        """Let `now.interval` pass."""
        state, pieces = tracks.state, math.ceil(now.interval / p.LONGEST_PREDICTION_S)
        for piece in reversed(range(pieces)):
            interval = round(now.interval / pieces, 4)
            walking = state.total(state.weight[:, WALKING]).tolist()
            time = now.time - piece * interval
            switches = [_switches(*each, time, interval) for each in zip(tracks, walking, strict=True)]
            joint = np.array(switches).take(state.owner, 0) * state.weight[:, None] + p.LEAST_WEIGHT
            state.weight = joint.sum(2)
            mean, covariance = merged(joint / state.weight[..., None], state.mean, state.covariance)
            transition, transposed, noise = _modes(interval)
            state.mean = (transition @ mean[..., None])[..., 0]
            state.covariance = transition @ covariance @ transposed + noise
        add_odometry_drift(state, now)
        _keep_distance(tracks, now)

    def m_step(self, tracks: Tracks, predicted: Mixture) -> None:
        """Nothing: the modes' weights do the work of the paper's Λ."""


def _switches(track: Track, walking: float, time: float, interval: float) -> list[list[float]]:
    """The probability of each mode (row) after each (column). The longer one stands, the longer one will."""
    observed = time - interval - track.last_observed < p.OBSERVED_FOR_S
    if observed and walking > 0.5:
        track.still_since = time
    starting = p.START_SHAPE / (p.START_SCALE_S + max(time - track.still_since, 0))
    start = -math.expm1(-max(starting, p.START_OBSERVED_HZ * observed) * interval)
    stop, restart = -math.expm1(-p.STOP_HZ * interval), -math.expm1(-p.RESTART_HZ * interval)
    if observed:
        return [[1 - start, stop, 1 - restart], [start, 1 - stop, restart], [0, 0, 0]]
    return [[1 - start, 0, 0], [start, 1 - stop, restart], [0, stop, 1 - restart]]


def _keep_distance(tracks: Tracks, now: TimeStep) -> None:
    """Whoever is out of sight is not on top of the rig. Bearings alone would draw a lively talker in."""
    unseen = [track.is_out_of_sight(now.time) for track in tracks]
    if any(unseen):
        state = tracks.state
        offset = state.mean[..., :2] - now.pose.position[:2]
        distance = np.sqrt((offset * offset).sum(-1, keepdims=True)) + p.LEAST_WEIGHT
        if distance.min() < p.KEPT_AWAY_M:
            state.mean[..., :2] += offset * (
                np.maximum(p.KEPT_AWAY_M / distance - 1, 0) * np.array(unseen)[state.owner, None, None]
            )


def add_odometry_drift(state: Mixture, now: TimeStep) -> None:
    """The rig's pose errs by the root of the distance and the angle gone, which blurs everybody's place."""
    if now.motion is None:
        return
    distance = math.hypot(*now.motion.velocity) * now.interval
    angle = abs(now.motion.spin[0, 1]) * now.interval
    lever = (state.mean[..., :2] - now.pose.position[:2])[..., ::-1] * (-1, 1)
    turned = p.TURN_DRIFT_SQRT_RAD**2 * angle * lever[..., None] * lever[..., None, :]
    state.covariance[..., :2, :2] += turned + p.DRIVE_DRIFT_SQRT_M**2 * distance * np.eye(2)

"""The paper's own choices, which config/paper.yaml selects, and its equations to the letter."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.hearing.sensor import SoundScan
from vavit_ros.core.tracking.hearing.speaking import Speaking
from vavit_ros.core.tracking.motion import Motion, add_odometry_drift, dynamics
from vavit_ros.core.tracking.sight.sensor import BoxScan
from vavit_ros.core.tracking.state.mixture import VELOCITY, Mixture
from vavit_ros.core.tracking.state.tracks import Track, Tracks
from vavit_ros.core.tracking.timeline import TimeStep

_MOST_LOG = 50.0
_VARIANCES = 1e-10, 1e2  # what the eigenvalues of a printed prediction are held to, so that it can go on


def is_smooth_sequence(track: Track) -> bool:
    """The birth test: the marginal likelihood of a few boxes, the product of their predictive densities."""
    return track.boxes >= p.SEQUENCE_BOXES and track.log_ratio > p.SEQUENCE_LOG_RATIO


def best_noise(moved: Array, shift: Array, covariance: Array) -> Array:
    """The M-step, Λ = Γ - DΓD' + dd', from DΓD', d = μ - Dμ and Γ. It is seldom a valid covariance."""
    return covariance - moved + shift[..., None] * shift[..., None, :]


class LearnedMotion(Motion):
    """One mode, whose Λ is each person's own.

    The M-step's Λ steers a factor on a valid one: by its part on the velocity, over time, above a floor.
    """

    def __init__(self) -> None:
        self.first_modes = np.ones(1)
        self._learned: dict[Track, Array] = {}

    def predict(self, tracks: Tracks, now: TimeStep) -> None:
        """N(Dμ, DΓD' + Λ)."""
        state, self._interval = tracks.state, now.interval
        transition, usual = dynamics(round(now.interval, 4), p.PAPER_GAIT)
        self._moved = transition @ state.covariance @ transition.T
        self._noise = np.array([self._noise_of(track, usual) for track in tracks])[state.owner, None]
        state.mean, state.covariance = state.mean @ transition.T, self._valid(self._moved + self._noise)
        add_odometry_drift(state, now)

    def m_step(self, tracks: Tracks, predicted: Mixture) -> None:
        """Learn each Λ."""
        state, rows = tracks.state, tracks.state.heaviest()
        best = best_noise(self._moved, state.mean - predicted.mean, state.covariance)[rows, 0]
        self._learned = {
            t: self._learn(t, *each) for t, *each in zip(tracks, best, self._noise[rows, 0], strict=True)
        }

    def _noise_of(self, track: Track, usual: Array) -> Array:
        return usual * self._learned.get(track, p.FIRST_NOISE_FACTOR)

    def _valid(self, covariance: Array) -> Array:
        return covariance

    def _learn(self, track: Track, best: Array, used: Array) -> Array:
        gain = best[VELOCITY, VELOCITY].trace() / (used[VELOCITY, VELOCITY].trace() + _VARIANCES[0])
        rate = -math.expm1(-self._interval / p.NOISE_LEARNING_S)
        return np.clip(
            self._learned.get(track, p.FIRST_NOISE_FACTOR) * (1 + rate * (gain - 1)), *p.NOISE_FACTORS
        )


class PrintedMotion(LearnedMotion):
    """Predicts with the last step's Λ as it comes."""

    def _noise_of(self, track: Track, usual: Array) -> Array:
        return self._learned.get(track, usual)

    def _valid(self, covariance: Array) -> Array:
        values, vectors = np.linalg.eigh(covariance)
        return np.asarray(vectors * values.clip(*_VARIANCES)[..., None, :] @ vectors.swapaxes(-1, -2))

    def _learn(self, track: Track, best: Array, used: Array) -> Array:
        return best


class PrintedBoxScan(BoxScan):
    """α = τ / Στ from the start, and each box by itself."""

    def _first_weights(self, tracks: Tracks) -> Array:
        log_tau = self._log_tau(self._residuals, self._variances) + self._log_rest
        tau = np.exp(np.minimum(log_tau, _MOST_LOG))
        weights = tau / (1 + tau.sum(1, keepdims=True))
        return np.asarray(weights * (weights > p.NEGLIGIBLE))


class ThresholdSpeaking(Speaking):
    """χ = 1 for the `talkers` of the last block that had any bands, for as long as there is speech."""

    talkers: Sequence[Track] = ()

    def probabilities(self, tracks: Tracks) -> Array:
        """(N,) 0 or 1."""
        return np.array(
            [track in self.talkers and self.activity.probability > 0.5 for track in tracks], float
        )


class BandScan(SoundScan):
    """Each sub-band is assigned by itself, and a person speaks if their mean β reaches the paper's γ."""

    def _share_out(self, speaking: Speaking, tracks: Tracks) -> list[float]:
        speaking.update(self._now, self._evidence, np.ones(len(tracks) + 1))
        voiced = speaking.activity.probability > 0.5
        kappa = (self._block.ratios @ self._view.sources[:-1].T) ** p.BAND_SHARPNESS
        kappa *= [track.is_present * voiced for track in tracks]
        beta = kappa / (p.NOBODYS_BANDS + kappa.sum(1, keepdims=True))
        shares = beta.mean(0).tolist()
        for row, share in enumerate(shares):
            for bearing in self._add_bearings(row, tracks.all[row], 1.0) if share > p.SPEAKING_SHARE else ():
                bearing.weights = beta[:, row].astype(float)
        if isinstance(speaking, ThresholdSpeaking):
            speaking.talkers = [
                t for t, share in zip(tracks, shares, strict=True) if share > p.SPEAKING_SHARE
            ]
        return list(shares)

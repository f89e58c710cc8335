"""The three places where the paper's equations fail when taken to the letter, in both forms."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.tracking import dynamics, sight
from vavit_ros.core.tracking.dynamics import Prediction
from vavit_ros.core.tracking.hearing import Heard
from vavit_ros.core.tracking.moments import Moment
from vavit_ros.core.tracking.people import People
from vavit_ros.core.tracking.speaking import Speaking
from vavit_ros.core.tracking.vem import Posterior

_FOUND_AGAIN = 1.5  # log odds that somebody who was just found is found again
_FOUND_AFTER_MISS = -1.5  # misses come in runs
_FADING, _FADED = 1.0, 3.0  # lost in a second unseen, and at most, with no appearance to bear a box out
_PRINTED_SHARE = 0.35  # the paper's γ
_VARIANCES = 1e-10, 1e2  # what the eigenvalues of a printed prediction are held to, so that it can go on


class Mended:
    """The forms that work."""

    def predict(self, people: People, now: Moment) -> Prediction:
        """The predictive distribution, with the Λ that the M-step has learned."""
        agility = people.agility * dynamics.liveliness(people, now.time)
        prediction = dynamics.predict(people.mean, people.covariance, agility, now.interval, now.shape)
        dynamics.let_voices_roam(prediction, people, now.time, now.interval)
        return prediction

    def assign(self, people: People, residuals: Array, errors: Array, log_rest: Array, time: float) -> Array:
        """The first (M, N) α, from the predictive likelihood. `log_rest` is appearance over clutter."""
        expected = np.where(people.visible, _FOUND_AGAIN, _FOUND_AFTER_MISS) - np.log1p(
            np.exp(-people.existence)
        )
        expected -= np.minimum(_FADING * (time - people.last_seen), _FADED) * (people.looks == 0)
        expected[~people.ever_seen] = -np.inf
        return sight.assign(sight.log_predictive(residuals, errors, people.covariance) + log_rest + expected)

    def m_step(self, people: People, prediction: Prediction, posterior: Posterior, now: Moment) -> None:
        """Learn Λ."""
        people.agility = dynamics.m_step(
            people.agility, prediction, posterior.shift, posterior.covariance, now.interval
        )

    def speaking(self, people: People, speaking: Speaking, heard: Heard | None) -> Array:
        """(N,) the probability that each speaks."""
        return np.minimum(speaking.probability[:-1], 1)


class Printed(Mended):
    """The paper's forms, kept so that their cost can be measured."""

    def __init__(self) -> None:
        self._noise: dict[int, Array] = {}

    def predict(self, people: People, now: Moment) -> Prediction:
        """With the last step's Λ, although that is seldom a covariance."""
        usual = super().predict(people, now)
        noise = np.array(
            [self._noise.get(*each) for each in zip(people.id.tolist(), usual.noise, strict=True)]
        )
        noise = noise.reshape(-1, 6, 6)
        values, vectors = np.linalg.eigh(usual.covariance - usual.noise + noise)
        covariance = vectors * values.clip(*_VARIANCES)[:, None] @ vectors.transpose(0, 2, 1)
        return Prediction(usual.mean, covariance, noise)

    def assign(self, people: People, residuals: Array, errors: Array, log_rest: Array, time: float) -> Array:
        """α = τ / Στ, each box by itself."""
        tau = np.exp(np.minimum(sight.log_expected(residuals, errors, people.covariance) + log_rest, 50))
        weights = tau / (1 + tau.sum(1, keepdims=True))
        return weights * (weights > 1e-3)

    def m_step(self, people: People, prediction: Prediction, posterior: Posterior, now: Moment) -> None:
        """Λ = Γ - DΓD' + dd'."""
        best = dynamics.best_noise(prediction, posterior.shift, posterior.covariance)
        self._noise = dict(zip(people.id.tolist(), best, strict=True))

    def speaking(self, people: People, speaking: Speaking, heard: Heard | None) -> Array:
        """χ = 1 where a person's mean β over the bands reaches γ, step by step."""
        if heard is None or heard.voice < 0.5:
            return np.zeros(len(people))
        each = heard.ratios @ heard.places.T
        shares = (each / (1 + each.sum(1, keepdims=True))).mean(0)
        return np.isin(people.id, heard.ids[shares >= _PRINTED_SHARE]).astype(float)


EQUATIONS = {"mended": Mended, "printed": Printed}

"""The E-S step: each person's state from the prediction, sight and hearing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array

_PROJECTION = np.eye(4, 6)  # the paper's P
_EYE = np.eye(6)


@dataclass(frozen=True, eq=False)
class Information:
    """What one source says of N states: (N, 6, 6) precisions, and (N, 6) pulls away from the prediction."""

    precision: Array
    pull: Array

    @classmethod
    def none(cls, count: int) -> Information:
        """Nothing, of `count` people."""
        return cls(np.zeros((count, 6, 6)), np.zeros((count, 6)))

    @classmethod
    def of_sight(cls, weights: Array, residuals: Array, errors: Array) -> Information:
        """Terms #2: Σ α P'Φ⁻¹P and Σ α P'Φ⁻¹(v - PDμ), from (M, N) α, (M, N, 4) and the (M, 4) diagonals."""
        precisions = 1 / errors
        pulls = (weights[..., None] * residuals * precisions[:, None]).sum(0)
        return cls((weights.T @ precisions @ _PROJECTION)[..., None] * _EYE, pulls @ _PROJECTION)

    def plus(self, other: Information, rows: Array) -> Information:
        """With what `other` says of the (N,) chosen people."""
        return Information(
            self.precision + other.precision * rows[:, None, None], self.pull + other.pull * rows[:, None]
        )


def e_s_step(predicted: Array, information: Information) -> tuple[Array, Array]:
    """The (N, 6) μ - Dμ and the (N, 6, 6) Γ, from the covariance that was `predicted`.

    Γ = (I + Γ⁻J)⁻¹Γ⁻ is the paper's sum of precisions, without inverting the prediction.
    """
    covariance = np.linalg.solve(_EYE + predicted @ information.precision, predicted)
    covariance = (covariance + covariance.transpose(0, 2, 1)) / 2
    return (covariance @ information.pull[..., None])[..., 0], covariance


def hedge(predicted: Array, shift: Array, covariance: Array, probability: float) -> tuple[Array, Array]:
    """The moments of one person's update that holds only with this probability, and else changes nothing."""
    doubt = (1 - probability) * (predicted - covariance + probability * shift[:, None] * shift)
    return probability * shift, covariance + doubt

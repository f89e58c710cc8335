"""The inner loop of the paper's Algorithm 1: each sensor's E-Z step and the common E-S step, in turn."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.state.mixture import PLACE, SIZE, STATE, Mixture
from vavit_ros.core.tracking.state.tracks import Birth, Tracks
from vavit_ros.core.tracking.timeline import TimeStep

SIGHT, HEARING, MOTION = range(3)  # rows of `Track.sources`
_IDENTITY = np.eye(STATE)
_SCALED = np.arange(STATE) < SIZE


@dataclass(frozen=True, eq=False)
class Information:
    """What a scan says of each of the (H, M) components, about its prediction.

    precision, vector: (H, M, 8, 8) and (H, M, 8), the scan's terms in the paper's E-S step.
    likelihood: (H, M) how well each foretold the scan, up to a factor for each track.
    """

    precision: Array
    vector: Array
    likelihood: Array


class Scan(Protocol):
    """One sensor's measurements at one time step, with their assignment to the tracks."""

    sense: int
    settled: bool
    """True if a second E-Z step would change nothing."""

    def information(self) -> Information | None:
        """Under the present assignment; None if nothing is assigned."""

    def reassign(self, shift: Array, covariance: Array) -> None:
        """An E-Z step, for the posterior μ - Dμ and Γ."""

    def conclude(self, tracks: Tracks) -> list[Birth]:
        """Weigh each track's existence, learn from the final assignment, and start what is unexplained."""


class Sensor(Protocol):
    """A measurement model. A new sensor is one more of these."""

    def scan(self, now: TimeStep, tracks: Tracks) -> Scan | None:
        """The first E-Z step, for the predicted tracks; None if the sensor has nothing at this step."""


def e_s_step(predicted: Array, precision: Array, vector: Array) -> tuple[Array, Array]:
    """μ - Dμ and Γ, from the covariance that was `predicted` and the sum of the scans' information.

    Γ = (I + Γ⁻J)⁻¹Γ⁻ is the paper's sum of precisions, without inverting the prediction.
    """
    covariance = np.linalg.solve(_IDENTITY + predicted @ precision, predicted)
    covariance = (covariance + covariance.swapaxes(-1, -2)) * 0.5
    return (covariance @ vector[..., None])[..., 0], covariance


def update(tracks: Tracks, scans: list[Scan], origin: Array) -> None:
    """Turn the predicted state into the posterior."""
    prior = tracks.state
    for remaining in reversed(range(1 if all(scan.settled for scan in scans) else p.VEM_ITERATIONS)):
        said = {scan: information for scan in scans if (information := scan.information())}
        if not said:
            break
        first, *others = said.values()
        precision, vector, likelihood = first.precision, first.vector, first.likelihood
        for other in others:
            precision, vector = precision + other.precision, vector + other.vector
            likelihood = likelihood * other.likelihood
        shift, covariance = e_s_step(prior.covariance, precision, vector)
        if remaining:
            for scan in scans:
                scan.reassign(shift, covariance)
        else:
            tracks.state = Mixture(
                prior.mean + shift,
                _rescaled(covariance, shift, prior.mean[..., PLACE] - origin),
                prior.weight,
                prior.owner,
            )
            tracks.state.reweigh(likelihood)
    _note_sources(tracks, prior, said)


def _rescaled(covariance: Array, shift: Array, offset: Array) -> Array:
    """Γ about the shifted mean.

    A larger head, farther off and faster, looks the same. That doubt must stay along the new line of sight:
    left along the old one, it would seem to be settled by the next box, and everybody would creep nearer.
    """
    outward = offset / ((offset * offset).sum(-1, keepdims=True) + p.NEAREST_M**2)
    carry = _IDENTITY + (shift * _SCALED)[..., None] * (outward @ _IDENTITY[PLACE])[..., None, :]
    return np.asarray(carry @ covariance @ carry.swapaxes(-1, -2))


def _note_sources(tracks: Tracks, prior: Mixture, said: dict[Scan, Information]) -> None:
    sources = np.zeros((*prior.weight.shape, 3, 3, 3))
    sources[:, :, MOTION] = prior.covariance[..., PLACE, PLACE]
    for scan, information in said.items():
        sources[:, :, scan.sense] += information.precision[..., PLACE, PLACE]
    modes = tracks.state.weight.argmax(1).tolist()
    for track, row in zip(tracks, tracks.state.heaviest().tolist(), strict=True):
        track.sources = sources[row, modes[row]]

"""Gaussian locally linear mapping (GLLiM): the paper's audio model for one sub-band, and its EM."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array

_LEAST_VARIANCE = 1e-4
_MOST_ITERATIONS = 25
_SETTLED = 1e-3  # gain in log likelihood for each sample
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Gllim:
    """p(g, x) = Σ_r π_r N(x; ν_r, Ω_r) N(g; l_r + L_r (x - ν_r), Σ), for x of 2 and g of (J, C) numbers.

    priors: (R,) π.
    centres: (R, 2) ν.
    spreads: (R, 2, 2) Ω.
    pieces: (R, 3, J, C): l, then the two columns of L.
    variances: (J, C) the diagonal of Σ, which all regions share.
    """

    priors: Array
    centres: Array
    spreads: Array
    pieces: Array
    variances: Array

    def affine_at(self, places: Array) -> Array:
        """(N, 3, J, C) the mean of g at (N, 2) places, and its slopes: the pieces, weighed by p(r | x)."""
        posterior = _normalised(self.log_density(places))[0]
        values = np.tensordot(posterior[..., None] * _design(places, self.centres), self.pieces, 2)
        return np.concatenate([values[:, None], np.tensordot(posterior, self.pieces[:, 1:], 1)], axis=1)

    def log_density(self, places: Array) -> Array:
        """(N, R) log π_r N(x; ν_r, Ω_r)."""
        apart = places[:, None] - self.centres
        distances = np.einsum("nri,rij,nrj->nr", apart, np.linalg.inv(self.spreads), apart)
        return np.log(self.priors / (2 * np.pi)) - (distances + np.linalg.slogdet(self.spreads)[1]) / 2


@dataclass(frozen=True, eq=False)
class Samples:
    """The training set.

    places: (N, 2) x.
    features: (N, J, C) g.
    weights: (N, J) the power to which each frequency's density is raised: 0 for a missing one.
    blur: how far a place may be off, as a standard deviation. The log likelihood is averaged over that
        error, which keeps Ω and L finite where the places lie on a line, as a walker's do.
    """

    places: Array
    features: Array
    weights: Array
    blur: float


def fit_gllim(samples: Samples, regions: int) -> Gllim:
    """Run EM until the likelihood settles."""
    last = -np.inf
    for model, likelihood in iterate_em(samples, regions):  # noqa: B007
        if likelihood - last < _SETTLED * len(samples.places):
            break
        last = likelihood
    return model


def iterate_em(samples: Samples, regions: int) -> Iterator[tuple[Gllim, float]]:
    """Each iteration's model and log likelihood. It starts from equal slices of the places."""
    posterior = np.eye(regions)[_slices(samples.places, regions)]
    weighted = samples.features * samples.weights[..., None]
    squares = weighted * samples.features
    for _ in range(_MOST_ITERATIONS):
        model = _maximise(samples, weighted, squares, posterior)
        posterior, likelihoods = _normalised(_log_joint(samples, weighted, squares, model))
        yield model, float(likelihoods.sum())


def _log_joint(samples: Samples, weighted: Array, squares: Array, model: Gllim) -> Array:
    """The E-step: (N, R) log p(g, x, r). The square |g - l - Lδ|² is expanded into matrix products."""
    design, precise = _design(samples.places, model.centres), model.pieces / model.variances
    grams = np.tensordot(samples.weights, np.einsum("rajc,rbjc->jrab", precise, model.pieces), 1)
    errors = np.einsum("nra,nrab,nrb->nr", design, grams, design)
    errors -= 2 * (design * np.tensordot(weighted, precise, ([1, 2], [2, 3]))).sum(-1)
    constant = np.tensordot(squares, 1 / model.variances, 2)
    constant += samples.weights @ np.log(2 * np.pi * model.variances).sum(1)
    blurring = grams[..., 1, 1] + grams[..., 2, 2] + np.einsum("rii->r", np.linalg.inv(model.spreads))
    return model.log_density(samples.places) - (errors + constant[:, None] + samples.blur**2 * blurring) / 2


def _maximise(samples: Samples, weighted: Array, squares: Array, posterior: Array) -> Gllim:
    """The M-step: moments of the places, and weighted least squares for each region and frequency."""
    masses = posterior.sum(0) + _TINY
    centres = posterior.T @ samples.places / masses[:, None]
    design = _design(samples.places, centres)
    moments = design[..., None] * design[..., None, :] + np.diag([0, 1, 1]) * samples.blur**2
    moments *= posterior[..., None, None]
    spreads = moments.sum(0)[:, 1:, 1:] / masses[:, None, None] + _TINY * np.eye(2)
    grams = np.tensordot(samples.weights.T, moments, 1) + _TINY * np.eye(3)
    targets = np.tensordot(design * posterior[..., None], weighted, (0, 0)).transpose(2, 0, 1, 3)
    pieces = np.linalg.solve(grams, targets)
    residuals = squares.sum(0) - (pieces * targets).sum((1, 2))
    variances = np.maximum(residuals / (samples.weights.sum(0)[:, None] + _TINY), _LEAST_VARIANCE)
    return Gllim(masses / masses.sum(), centres, spreads, pieces.transpose(1, 2, 0, 3), variances)


def _slices(places: Array, count: int) -> Array:
    """(N,) labels of `count` equal groups, made by cutting across the wider axis again and again."""
    if count == 1 or not len(places):
        return np.zeros(len(places), int)
    order = np.argsort(places[:, places.std(0).argmax()], kind="stable")
    low, high = np.split(order, [len(order) * (count // 2) // count])
    labels = np.empty(len(places), int)
    labels[low] = _slices(places[low], count // 2)
    labels[high] = _slices(places[high], count - count // 2) + count // 2
    return labels


def _design(places: Array, centres: Array) -> Array:
    """(N, R, 3) a one, then x - ν."""
    apart = places[:, None] - centres
    return np.concatenate([np.ones((*apart.shape[:2], 1)), apart], axis=-1)


def _normalised(logs: Array) -> tuple[Array, Array]:
    """(N, R) logarithms to shares that add up to 1, and the (N,) logarithms of their sums."""
    top = logs.max(1, keepdims=True)
    shares = np.exp(logs - top)
    sums = shares.sum(1, keepdims=True)
    return shares / sums, (top + np.log(sums))[:, 0]

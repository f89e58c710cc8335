import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, norm

from vavit_ros.core.audio.gllim import Samples, fit_gllim, iterate_em

CENTRES = np.array([[-0.6, 0.0], [0.0, 0.1], [0.7, 0.0]])
PIECES = np.random.default_rng(0).normal(size=(3, 3, 4, 2))


def drawn(count=1500, missing=0.0, blur=0.0, seed=1):
    """Samples of three known pieces, of unequal shares. Missing features hold nonsense."""
    random = np.random.default_rng(seed)
    regions = random.choice(3, count, p=[0.2, 0.3, 0.5])
    apart = random.normal(size=(count, 2)) * 0.12
    features = PIECES[regions, 0] + np.einsum("nd,ndjc->njc", apart, PIECES[regions, 1:])
    features += random.normal(size=features.shape) * 0.05
    weights = (random.random((count, 4)) >= missing) * 1.0
    features[weights == 0] = 99
    return Samples(CENTRES[regions] + apart, features, weights, blur)


@pytest.mark.parametrize("missing", [0.0, 0.5])
def test_recovers_a_known_piecewise_affine_map(missing):
    model = fit_gllim(drawn(3000, missing), 3)
    order = np.argsort(model.centres[:, 0])
    assert model.priors[order] == pytest.approx([0.2, 0.3, 0.5], abs=0.03)
    assert model.centres[order] == pytest.approx(CENTRES, abs=0.02)
    assert np.sqrt(model.variances) == pytest.approx(0.05, rel=0.1)
    assert model.affine_at(CENTRES) == pytest.approx(PIECES, abs=0.08)


@pytest.mark.parametrize("seed", range(8))
def test_the_likelihood_never_falls(seed):
    plain, random = drawn(200, 0.4, seed=seed), np.random.default_rng(seed)
    places = plain.places * [1, seed % 2]  # every other time on a line, as a walker's are
    weights = plain.weights * random.random(plain.weights.shape) * [1, 1, 1, seed % 3 > 0]
    likelihoods = [each for _, each in iterate_em(Samples(places, plain.features, weights, 0.02), 2 + seed)]
    assert np.diff(likelihoods).min() > -1e-6 and likelihoods[-1] > likelihoods[0]


def test_the_likelihood_is_that_of_the_papers_mixture():
    samples = drawn(100, 0.3)
    model, likelihood = next(iterate_em(samples, 3))
    joint = []
    for prior, centre, spread, piece in zip(
        model.priors, model.centres, model.spreads, model.pieces, strict=True
    ):
        mean = piece[0] + np.tensordot(samples.places - centre, piece[1:], 1)
        features = norm.logpdf(samples.features, mean, np.sqrt(model.variances)).sum(2)
        place = multivariate_normal.logpdf(samples.places, centre, spread)
        joint.append(np.log(prior) + place + (features * samples.weights).sum(1))
    assert likelihood == pytest.approx(logsumexp(joint, axis=0).sum())

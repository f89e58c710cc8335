"""The E-Z step for sight against sums over every case."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from vavit_ros.core.tracking.sight.association import assign, log_expected
from vavit_ros.core.tracking.state.appearance import unit_descriptors


def brute_force(log_odds):
    """(M, N) marginals over all ways to give each person at most one box, and each box to at most one."""
    boxes, people = log_odds.shape
    marginals, total = np.zeros(log_odds.shape), 0.0
    for choice in product(range(-1, boxes), repeat=people):
        pairs = [(box, person) for person, box in enumerate(choice) if box >= 0]
        if len({box for box, _ in pairs}) == len(pairs):
            weight = np.exp(sum(log_odds[pair] for pair in pairs))
            total += weight
            for pair in pairs:
                marginals[pair] += weight
    return marginals / total


@pytest.mark.parametrize(
    "odds",
    [
        [[30.0]],
        [[30.0], [10.0], [2.0]],
        [[40.0, 45.0]],
        [[50.0, 8.0, 1e-9], [1e-9, 20.0, 6.0], [1e-9, 1e-9, 30.0]],
    ],
    ids=["one pair", "one person", "one box", "a chain"],
)
def test_assignment_is_exact_where_the_choices_form_no_loop(odds):
    assert assign(np.log(odds)) == pytest.approx(brute_force(np.log(odds)), abs=0.01)


def test_assignment_is_near_the_exact_one_in_a_crowd():
    random, errors = np.random.default_rng(0), []
    for _ in range(60):
        people = random.uniform(0, 12, 4)
        boxes = np.r_[people[random.random(4) < 0.85], random.uniform(0, 12)]
        log_odds = 4 - 0.5 * ((boxes + random.normal(size=len(boxes)))[:, None] - people) ** 2
        found, exact = assign(log_odds), brute_force(log_odds)
        assert found.sum(0).max() <= 1 + 1e-9
        assert (found[exact > 0.9] > 0.8).all()
        errors.append(np.abs(found - exact)[:, found.any(0)].max())
    assert np.mean(errors) < 0.15


def test_somebody_who_was_probably_missed_gets_no_share_of_a_box():
    assert assign(np.log([[1e4, 5.0], [1e-9, 0.1]])) == pytest.approx(np.array([[1, 0], [0, 0]]), abs=1e-3)


def test_the_papers_tau_is_the_expected_log_likelihood():
    random = np.random.default_rng(1)
    root, residual, error = random.normal(0, 0.3, (6, 6)), random.normal(size=4), random.uniform(0.5, 2, 4)
    states = random.multivariate_normal(np.zeros(6), root @ root.T, 50_000)
    expected = stats.multivariate_normal(residual, np.diag(error)).logpdf(states[:, :4]).mean()
    found = log_expected(residual, error, (root @ root.T).diagonal()[:4])
    assert found == pytest.approx(expected, abs=0.03)


def test_descriptors_multiply_to_the_bhattacharyya_coefficient():
    first, second = np.random.default_rng(2).dirichlet(np.ones(16), 2)
    units = unit_descriptors(np.array([7 * first, second, np.zeros(16), np.full(16, np.nan)]))
    assert units[0] @ units[1] == pytest.approx(np.sqrt(first * second).sum())
    assert not units[2:].any()

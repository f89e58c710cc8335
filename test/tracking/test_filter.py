"""Prediction, the E-S step, the M-step and birth, against textbook forms."""

import numpy as np
import pytest
from scipy import linalg, stats
from vavit_ros.core.tracking.birth import Sequence
from vavit_ros.core.tracking.people import People
from vavit_ros.core.tracking.sightings import Sightings
from vavit_ros.core.tracking.update import Information, e_s_step, hedge

from vavit_ros.core.shapes import SHAPES
from vavit_ros.core.tracking import dynamics
from vavit_ros.core.tracking.sight import Seen
from vavit_ros.core.tracking.vem import adopt, iterate

HEAD, P = SHAPES["head"], np.eye(4, 6)
STATE = np.array([0.3, 0.1, -2.3, -2.1, 0.1, 0.0])
ERROR = np.array([[0.01, 0.012, 0.08, 0.07]]) ** 2


def sighting(box):
    return Sightings(np.array([box]), np.ones((1, 4)), np.array([0.9]), np.zeros((1, 0)))


def predicted(mean, covariance, interval):
    return dynamics.predict(mean, covariance, np.ones((1, 3)), interval, HEAD)


def some_covariance(random, smallest=1e-4):
    turn = stats.ortho_group.rvs(6, random_state=random)
    return turn * np.geomspace(smallest, 0.1, 6) @ turn.T


def test_one_person_and_one_detection_give_the_kalman_filter():
    random, people = np.random.default_rng(0), People.blank(1)
    mean, covariance = STATE, some_covariance(random)
    people.mean[:], people.covariance[:] = mean, covariance
    for interval in random.uniform(0.01, 0.3, 30).round(3):
        box = sighting(P @ mean + random.normal(0, np.sqrt(ERROR[0])))
        ahead = predicted(people.mean, people.covariance, interval)
        people.mean, people.covariance = ahead.mean, ahead.covariance
        adopt(people, iterate(people, Seen(box, np.ones((1, 1)), box.residuals(people.mean), ERROR), None, 0))

        move = dynamics.motion_model(interval)[0]
        mean, covariance = move @ mean, move @ covariance @ move.T + ahead.noise[0]
        gain = covariance @ P.T @ np.linalg.inv(P @ covariance @ P.T + np.diag(ERROR[0]))
        mean, covariance = mean + gain @ (box.boxes[0] - P @ mean), covariance - gain @ P @ covariance
        assert people.mean[0] == pytest.approx(mean)
        assert people.covariance[0] == pytest.approx(covariance)


def test_the_e_s_step_is_the_papers_sum_of_precisions():
    random = np.random.default_rng(1)
    priors = np.array([some_covariance(random) for _ in range(3)])
    weights, residuals, errors = random.random((5, 3)), random.normal(size=(5, 3, 4)), random.random((5, 4))
    shifts, covariances = e_s_step(priors, Information.of_sight(weights, residuals, errors))
    for person, prior in enumerate(priors):
        terms = [weights[box, person] * P.T @ np.diag(1 / errors[box]) for box in range(5)]
        covariance = np.linalg.inv(np.linalg.inv(prior) + sum(term @ P for term in terms))
        assert covariances[person] == pytest.approx(covariance)
        assert shifts[person] == pytest.approx(covariance @ sum(map(np.dot, terms, residuals[:, person])))


def test_an_ill_conditioned_prediction_stays_positive_definite():
    random = np.random.default_rng(2)
    priors = np.array([some_covariance(random, 1e-11) for _ in range(50)])
    _, covariances = e_s_step(
        priors, Information.of_sight(np.ones((1, 50)), np.ones((1, 50, 4)), ERROR / 100)
    )
    assert np.linalg.eigvalsh(covariances).min() > 0


def test_a_hedged_update_has_the_moments_of_the_mixture():
    random = np.random.default_rng(3)
    prior, updated, shift = some_covariance(random), some_covariance(random), random.normal(size=6)
    second_moment = 0.3 * (updated + np.outer(shift, shift)) + 0.7 * prior
    mean, covariance = hedge(prior, shift, updated, 0.3)
    assert mean == pytest.approx(0.3 * shift)
    assert covariance == pytest.approx(second_moment - np.outer(mean, mean))


@pytest.mark.parametrize(("first", "second"), [(0.04, 0.04), (0.001, 0.7), (2.0, 5.0), (0.0, 0.1)])
def test_two_short_steps_equal_one_long(first, second):
    covariance = some_covariance(np.random.default_rng(4))[None]
    half = predicted(STATE[None], covariance, first)
    twice, once = (
        predicted(half.mean, half.covariance, second),
        predicted(STATE[None], covariance, first + second),
    )
    assert twice.mean == pytest.approx(once.mean)
    assert twice.covariance == pytest.approx(once.covariance)


def test_the_motion_model_solves_its_differential_equation():
    """Van Loan's matrix exponential, from the rates that a very short step shows."""
    transition, parts = dynamics.motion_model(1e-6)
    drift, diffusion = (transition - np.eye(6)) / 1e-6, parts.sum(0) / 1e-6
    blocks = linalg.expm(0.8 * np.block([[-drift, diffusion], [np.zeros((6, 6)), drift.T]]))
    transition, parts = dynamics.motion_model(0.8)
    assert transition == pytest.approx(blocks[6:, 6:].T, abs=1e-5)
    assert parts.sum(0) == pytest.approx(blocks[6:, 6:].T @ blocks[:6, 6:], abs=1e-5)


def test_the_m_step_starts_from_the_papers_formula():
    random = np.random.default_rng(5)
    before, after, shift = some_covariance(random), some_covariance(random), random.normal(size=6)
    move = dynamics.motion_model(0.04)[0]
    found = dynamics.best_noise(predicted(STATE[None], before[None], 0.04), shift[None], after[None])
    assert found[0] == pytest.approx(after - move @ before @ move.T + np.outer(shift, shift))


def test_the_birth_likelihood_is_that_of_a_joint_gaussian():
    """The boxes after the first are linear in the first state, each step's noise and their own errors."""
    times = [0.0, 0.04, 0.12, 0.15, 0.4]
    boxes = P @ STATE + np.random.default_rng(6).normal(0, np.sqrt(ERROR[0]), (5, 4))
    sequence = Sequence.start(sighting(boxes[0]), ERROR, times[0], HEAD)
    start, sources = sequence.mean[0], [sequence.covariance[0]]
    state, rows = np.eye(6, 30), []
    for step, interval in enumerate(np.diff(times), 1):
        sources.append(predicted(sequence.mean, sequence.covariance, interval).noise[0])
        state = dynamics.motion_model(interval)[0] @ state + np.eye(6, 30, 6 * step)
        rows.append(P @ state)
        sequence = sequence.extended(sighting(boxes[step]), ERROR, times[step], HEAD)
    linear = np.vstack(rows)
    covariance = linear @ linalg.block_diag(*sources) @ linear.T + np.diag(np.tile(ERROR[0], 4))
    expected = stats.multivariate_normal(linear[:, :6] @ start, covariance).logpdf(boxes[1:].ravel())
    assert sequence.log_likelihood == pytest.approx(expected)

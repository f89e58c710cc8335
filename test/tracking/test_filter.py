"""Prediction, the E-S step, the mixture and the paper's M-step and birth, against textbook forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, stats
from staging import RIG, Actor, stage

from vavit_ros.core.observations import Observation
from vavit_ros.core.tracking import motion, paper, vem
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.cues.cues import Cues
from vavit_ros.core.tracking.hearing.bearing import Bearing
from vavit_ros.core.tracking.sight.detections import Detections
from vavit_ros.core.tracking.sight.misses import weigh_misses
from vavit_ros.core.tracking.sight.sensor import BoxScan, BoxSensor
from vavit_ros.core.tracking.state import projection
from vavit_ros.core.tracking.state.appearance import Appearance
from vavit_ros.core.tracking.state.mixture import Mixture, merged
from vavit_ros.core.tracking.state.tracks import Birth, Person, Track, Tracks
from vavit_ros.core.tracking.timeline import Timeline

STATE = np.array([2.0, 0.3, 0.15, 0.1, -0.2, 0.0, 0.0, 0.0])


def some_covariance(random, smallest=1e-4, largest=0.1):
    turn = stats.ortho_group.rvs(8, random_state=random)
    return turn * np.geomspace(smallest, largest, 8) @ turn.T


def one_track(mean, covariance, modes=(1.0,)):
    tracks = Tracks(np.array(modes))
    tracks.start(
        Birth(Track(Person(0.0, 1, last_seen=0.0), 5.0, 0.0, visible=True), mean[None], covariance[None])
    )
    return tracks


def step_after(interval, observation=None):
    timeline = Timeline(RIG.camera)
    timeline.split(Observation(0.0))
    return timeline.split(replace(observation or Observation(0.0), time=interval))[-1]


def test_one_person_and_one_box_give_the_extended_kalman_filter():
    prior = some_covariance(np.random.default_rng(0), 1e-4, 1e-3)
    tracks, now = one_track(STATE, prior), step_after(0.04, next(stage([Actor([(0, 9, 2.05)])], 1)))
    vem.update(tracks, [BoxSensor(Appearance(), Cues(None), BoxScan).scan(now, tracks)], now.pose.position)

    found, (expected, jacobian) = (
        Detections.of(now.heads, now.camera),
        projection.box(STATE, now.pose, now.shape),
    )
    error = np.diag((found.scale[0] * now.shape.error) ** 2)
    gain = prior @ jacobian.T @ np.linalg.inv(jacobian @ prior @ jacobian.T + error)
    assert tracks.state.mean[0, 0] - STATE == pytest.approx(gain @ (found.boxes[0] - expected), rel=1e-3)
    assert tracks.state.covariance[0, 0] == pytest.approx(prior - gain @ jacobian @ prior, abs=2e-5)


def test_the_e_s_step_is_the_papers_sum_of_precisions():
    random = np.random.default_rng(1)
    prior, rows, vector = some_covariance(random), random.normal(size=(5, 8)), random.normal(size=8)
    shift, covariance = vem.e_s_step(prior, rows.T @ rows, vector)
    assert covariance == pytest.approx(np.linalg.inv(np.linalg.inv(prior) + rows.T @ rows))
    assert shift == pytest.approx(covariance @ vector)


def test_an_ill_conditioned_prediction_stays_positive_definite():
    random = np.random.default_rng(2)
    priors = np.array([some_covariance(random, 1e-11) for _ in range(50)])
    _, covariances = vem.e_s_step(priors, np.diag([1e6] * 4 + [0] * 4), np.ones(8))
    assert np.linalg.eigvalsh(covariances).min() > 0


def test_bands_that_share_an_error_inform_like_one_measurement_with_both_errors():
    random = np.random.default_rng(3)
    roots, peak = random.normal(0, 15, (6, 2, 2)), np.array([0.03, -0.02])
    precisions = roots @ roots.swapaxes(1, 2)
    state, ahead = one_track(np.eye(8)[0] * 2, np.eye(8) * 0.01).state, np.eye(3)
    bearing = Bearing(
        state, slice(0, 1), 1.0, (np.full(6, 1e9), precisions @ peak, precisions), ahead, np.zeros(3), False
    )
    said = vem.Information(np.zeros((1, 1, 8, 8)), np.zeros((1, 1, 8)), np.ones((1, 1)))
    bearing.add_to(said)
    error = np.linalg.inv(p.BAND_TEMPER * precisions.sum(0)) + np.diag(np.square(p.BLOCK_ERROR_RAD))
    jacobian = np.eye(8)[1:3] / 2
    assert said.precision[0, 0] == pytest.approx(jacobian.T @ np.linalg.inv(error) @ jacobian)
    assert said.vector[0, 0] == pytest.approx(jacobian.T @ np.linalg.solve(error, peak))


def test_merged_modes_have_the_moments_of_their_mixture():
    random = np.random.default_rng(4)
    shares, means = random.dirichlet(np.ones(3)), random.normal(size=(3, 8))
    covariances = np.array([some_covariance(random) for _ in range(3)])
    second_moment = sum(w * (c + np.outer(m, m)) for w, m, c in zip(shares, means, covariances, strict=True))
    mean, covariance = merged(shares[None, None], means[None], covariances[None])
    assert mean[0, 0] == pytest.approx(shares @ means)
    assert covariance[0, 0] == pytest.approx(second_moment - np.outer(mean, mean))


@pytest.mark.parametrize(("first", "second"), [(0.04, 0.04), (0.001, 0.7), (2.0, 5.0), (0.0, 0.1)])
def test_two_short_steps_equal_one_long(first, second):
    (move, noise), (then, more), (whole, all_noise) = (
        motion.dynamics(t, p.WALK) for t in (first, second, first + second)
    )
    assert then @ move == pytest.approx(whole)
    assert then @ noise @ then.T + more == pytest.approx(all_noise)


def test_the_motion_model_solves_its_differential_equation():
    """Van Loan's matrix exponential, from the rates that a very short step shows."""
    transition, noise = motion.dynamics(1e-6, p.WALK)
    drift, diffusion = (transition - np.eye(8)) / 1e-6, noise / 1e-6
    blocks = linalg.expm(0.8 * np.block([[-drift, diffusion], [np.zeros((8, 8)), drift.T]]))
    transition, noise = motion.dynamics(0.8, p.WALK)
    assert transition == pytest.approx(blocks[8:, 8:].T, abs=1e-5)
    assert noise == pytest.approx(blocks[8:, 8:].T @ blocks[:8, 8:], abs=1e-5)


def test_the_chance_that_somebody_still_stands_there_is_lomax_survival():
    tracks = one_track(STATE, np.eye(8) * 1e-4, (1.0, 0.0, 0.0))
    tracks.all[0].person.last_seen = -1.0
    motion.Motion().predict(tracks, step_after(30.0))
    expected = stats.lomax(p.START_SHAPE, scale=p.START_SCALE_S).sf(30)
    assert tracks.state.weight[0, motion.STANDING] == pytest.approx(expected, rel=0.06)


def test_a_miss_takes_from_existence_what_a_sample_of_the_density_would_lose():
    edge, random = np.radians(35), np.random.default_rng(5)
    mean, covariance = np.r_[2 * np.cos(edge + 0.01), 2 * np.sin(edge + 0.01), np.zeros(6)], np.eye(8) * 0.02
    tracks = one_track(mean, covariance)
    tracks.all[0].visible = False
    weigh_misses(tracks, step_after(0.1), RIG.camera, 0.1)
    x, y = random.multivariate_normal(mean[:2], covariance[:2, :2], 50_000).T
    kept = np.where(np.arctan2(y, x) < edge, np.exp(-p.NOTICING_HZ * 0.1), 1)
    outward = np.average(np.arctan2(y, x), weights=kept) - edge - 0.01
    assert tracks.all[0].existence - 5 == pytest.approx(np.log(kept.mean()), abs=0.04)
    assert np.arctan2(*tracks.state.mean[0, 0, 1::-1]) - edge - 0.01 == pytest.approx(
        p.MISS_PUSH * outward, rel=0.15
    )


def test_the_papers_m_step_maximises_the_expected_log_prior():
    """With a posterior wider than the moved one, so that its Λ is a covariance."""
    random = np.random.default_rng(6)
    moved, shift = some_covariance(random, 1e-4, 1e-3), random.normal(0, 0.1, 8)
    covariance = some_covariance(random, 0.01)
    states = random.multivariate_normal(shift, covariance, 20_000)

    def expected_log_prior(noise):
        return stats.multivariate_normal(np.zeros(8), moved + noise).logpdf(states).mean()

    best = paper.best_noise(moved, shift, covariance)
    others = 0.8 * best, 1.25 * best, best + some_covariance(random, 1e-3, 0.01)
    assert expected_log_prior(best) > max(map(expected_log_prior, others))


@pytest.mark.parametrize(("jerk", "learns_more"), [(0.0, False), (0.3, True)])
def test_the_mended_m_step_raises_the_noise_only_for_whoever_outruns_it(jerk, learns_more):
    tracks, model, now = one_track(STATE, np.eye(8) * 0.01), paper.LearnedMotion(), step_after(0.04)
    model.predict(tracks, now)
    predicted = tracks.state
    tracks.state = Mixture(
        predicted.mean + jerk * np.eye(8)[4], predicted.covariance, predicted.weight, predicted.owner
    )
    model.m_step(tracks, predicted)
    tracks.state.covariance = np.zeros_like(predicted.covariance)
    model.predict(tracks, now)
    assert (
        tracks.state.covariance[0, 0, 4, 4] > 1.01 * motion.dynamics(0.04, p.PAPER_GAIT)[1][4, 4]
    ) == learns_more

"""The honesty figures, of made-up trackers whose errors are known."""

import numpy as np
import pytest

from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.files.rttm import Turn
from vavit_ros.tools.evaluation.figures import figures
from vavit_ros.tools.evaluation.scoring import Result, evaluate
from vavit_ros.tools.evaluation.truth import Truth

CAMERA = Camera(640, 480, 500, 500, 320, 240)
FRAMES = 2000
AHEAD = np.array([[frame, 1, 301, 215, 38, 50] for frame in range(1, FRAMES + 1)], float)  # 2.5 m away


def speaker(
    azimuth=0.0, elevation=0.0, *, id=4, visible=True, covariance=(1e-4, 0, 0, 1e-4), chance=0.0, **more
):
    return Speaker(id, 1.0, visible, chance > 0.5, chance, None, None, azimuth, elevation, covariance, **more)


def audit(speakers_at, truth=None):
    steps = [SpeakerArray(index / 25, index + 1, tuple(speakers_at(index))) for index in range(FRAMES)]
    return figures([evaluate(truth or Truth(CAMERA, AHEAD), Result(np.zeros((0, 6)), [], steps))])


def test_a_right_covariance_covers_95_per_cent_and_a_small_one_less():
    covariance = np.array([[4e-4, 2.4e-4], [2.4e-4, 2e-4]])
    errors = np.random.default_rng(0).multivariate_normal([0, 0], covariance, FRAMES)
    stated = [tuple(covariance.ravel()), tuple(covariance.ravel() / 4)]
    found = audit(lambda i: [speaker(*errors[i], visible=i % 2 == 0, covariance=stated[i % 2])])
    assert found["covered_seen"] == pytest.approx(95, abs=2)
    assert found["covered_unseen"] == pytest.approx(100 * (1 - 0.05**0.25), abs=4)


def test_an_unseen_track_that_drifts_away_counts_as_wrong_and_as_a_ghost():
    found = audit(lambda i: [speaker(0.0 if i < 1500 else 1.0, visible=i < 1000)])
    assert (found["covered_seen"], found["covered_unseen"], found["ghosts"]) == (100, 50, 25)


def test_people_behind_are_known_from_positions():
    behind = np.array([[frame, 1, -2, 0.001, 0] for frame in range(1, FRAMES + 1)])
    found = audit(lambda i: [speaker(-3.14, visible=False)], Truth(CAMERA, np.zeros((0, 6)), None, behind))
    assert (found["covered_unseen"], found["ghosts"], found["MOTA"]) == (100, 0, None)


def test_probabilities_are_held_against_true_speech():
    truth = Truth(CAMERA, AHEAD, [Turn(0, 28, "1")])
    found = audit(
        lambda i: [speaker(chance=0.72 if i < 1000 else 0.48), speaker(2.0, id=9, chance=0.9)], truth
    )
    assert [found[f"speech_at_{level}"] for level in (0.5, 0.7, 0.9)] == [0, 70, 0]


def test_the_true_range_comes_from_the_height_of_the_box():
    found = audit(lambda i: [speaker(position=(2.7 if i % 3 else 9.0, 0, 0))])
    assert found["range_error"] == 8

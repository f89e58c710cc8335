import tracemalloc

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from vavit_ros.core.rig.orientation import PoseTrack, from_quaternion, to_quaternion
from vavit_ros.core.rig.rotations import from_rpy

HALF_TURNS = Rotation.from_rotvec(np.pi * np.eye(3))
ROTATIONS = Rotation.concatenate(
    [Rotation.identity(), Rotation.from_quat(np.random.default_rng(0).normal(size=(9, 4)))]
)


def test_quaternions_agree_with_scipy():
    for rotation in Rotation.concatenate([ROTATIONS, HALF_TURNS]):
        assert np.allclose(from_quaternion(*rotation.as_quat() * 1.5), rotation.as_matrix())
        assert abs(rotation.as_quat() @ to_quaternion(rotation.as_matrix())) == pytest.approx(1)


def test_between_samples_the_turn_is_scipys_and_beyond_them_it_holds():
    track = PoseTrack()
    assert track.at(0) == (None, None)
    for time, rotation in enumerate(ROTATIONS.as_matrix()):
        track.add(time, rotation)
    times = np.linspace(-1, 10, 50)
    assert np.allclose(
        [track.at(time)[0] for time in times], Slerp(range(10), ROTATIONS)(times.clip(0, 9)).as_matrix()
    )


def test_yaw_counts_from_the_first_sample_and_passes_180_degrees():
    track = PoseTrack()
    track.add(0, from_rpy(0, 0.2, 3.0))
    track.add(1, from_rpy(0, 0.2, -3.0))
    assert np.allclose(track.at(0)[0], from_rpy(0, 0.2, 0))
    assert np.allclose(track.at(0.5)[0], from_rpy(0, 0.2, np.pi - 3))


def test_positions_count_from_the_first_pose_and_are_interpolated():
    track = PoseTrack()
    track.add(0, from_rpy(0, 0, np.pi / 2), np.array([10.0, 20, 1]))
    track.add(1, from_rpy(0, 0, np.pi / 2), np.array([10.0, 22, 1]))
    track.add(2, from_rpy(0, 0, np.pi / 2))
    assert np.allclose([track.at(time)[1] for time in (-1, 0.25, 3)], [[0, 0, 0], [0.5, 0, 0], [2, 0, 0]])


def test_old_samples_are_forgotten():
    track = PoseTrack()
    tracemalloc.start()
    for time in range(5000):
        track.add(time, np.eye(3))
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 150_000

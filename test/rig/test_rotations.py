"""Directions and rotations against SciPy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_angles, to_axes, to_vectors, wrap

ANGLES = np.random.default_rng(0).uniform([-np.pi, -1.5], [np.pi, 1.5], (50, 2))


def test_roll_pitch_and_yaw_are_about_fixed_axes():
    for rpy in np.random.default_rng(0).uniform(-180, 180, (20, 3)):
        expected = Rotation.from_euler("xyz", rpy, degrees=True).as_matrix()
        assert MicrophoneArray(rpy_deg=tuple(rpy)).rotation == pytest.approx(expected)


def test_a_directions_axes_are_those_of_a_head_turned_left_and_then_up():
    expected = Rotation.from_euler("ZY", ANGLES * [1, -1]).as_matrix().transpose(0, 2, 1)
    assert to_axes(ANGLES) == pytest.approx(expected)


def test_vectors_of_any_length_give_their_angles_back():
    assert to_angles(3 * to_vectors(ANGLES)) == pytest.approx(ANGLES)


def test_wrapping_keeps_the_direction():
    angles = np.linspace(-20, 20, 101)
    assert wrap(angles) == pytest.approx(np.angle(np.exp(1j * angles)))

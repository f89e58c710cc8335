"""What is derived from the state, against plain geometry and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from vavit_ros.core.tracking.bearings import ArrayPose, to_bearings
from vavit_ros.core.tracking.moments import Timeline
from vavit_ros.core.tracking.sightings import to_sightings

from vavit_ros.core.observations import Heads, Observation
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.rotations import to_angles, to_vectors
from vavit_ros.core.shapes import SHAPES
from vavit_ros.core.tracking.output import geometry

CAMERA, HEAD = Camera(640, 480, 500.0, 480.0, 325.0, 236.0), SHAPES["head"]
TURNED = Rotation.from_euler("xyz", [8, -12, 130], degrees=True).as_matrix()
STATE = np.array([np.radians(152), 0.3, -2.4, -2.1, 0.2, -0.05])
ROOT = np.random.default_rng(0).normal(0, 0.02, (6, 6))
COVARIANCE = ROOT @ ROOT.T
PRECISIONS = np.array([[[4e3, 1e3], [1e3, 9e3]], np.zeros((2, 2)), [[2e3, -5e2], [-5e2, 1e3]]])


def derivative(function, at):
    return np.transpose(
        [(function(at + step) - function(at - step)) / 2e-6 for step in 1e-6 * np.eye(len(at))]
    )


def output(state=STATE, camera=CAMERA, before=TURNED):
    """The fields of one person, with the rig at `TURNED`, and at `before` 2 ms earlier."""
    timeline = Timeline(camera)
    timeline.split(Observation(0.0, orientation=before))
    [now] = timeline.split(Observation(0.002, orientation=TURNED))
    return geometry(state[None], COVARIANCE[None], PRECISIONS[None], now)[0]


def position(state, orientation=TURNED):
    return orientation.T @ to_vectors(state[:2]) * HEAD.height / np.exp(state[3])


def pixel(state, orientation=TURNED):
    return CAMERA.to_pixels(position(state, orientation)[None])[0]


def matrix(numbers):
    return np.reshape(numbers, (round(len(numbers) ** 0.5), -1))


def test_the_direction_and_its_covariance_are_in_the_turned_rigs_frame():
    found, jacobian = output(), derivative(lambda state: to_angles(position(state)), STATE)
    assert [found["azimuth"], found["elevation"]] == pytest.approx(to_angles(position(STATE)))
    assert matrix(found["direction_covariance"]) == pytest.approx(jacobian @ COVARIANCE @ jacobian.T)


def test_the_position_covariance_adds_that_heads_differ_in_size():
    found, jacobian, place = output(), derivative(position, STATE), position(STATE)
    expected = jacobian @ COVARIANCE @ jacobian.T + HEAD.spread**2 * np.outer(place, place)
    assert found["position"] == pytest.approx(place)
    assert matrix(found["position_covariance"]) == pytest.approx(expected)


def test_the_image_state_and_the_ellipses_are_carried_to_pixels():
    found, jacobian = output(), derivative(pixel, STATE)
    assert found["image_state"][:2] == pytest.approx(pixel(STATE))
    assert found["image_state"][3] == pytest.approx(CAMERA.fy * HEAD.height / position(STATE)[0])
    assert matrix(found["image_covariance"])[:2, :2] == pytest.approx(jacobian @ COVARIANCE @ jacobian.T)
    for name, precision in (("sight", PRECISIONS[0]), ("motion", PRECISIONS[2])):
        expected = jacobian[:, :2] @ np.linalg.inv(precision) @ jacobian[:, :2].T
        assert matrix(found[f"{name}_covariance"]) == pytest.approx(expected, rel=0.01)
    assert not any(found["hearing_covariance"])


def test_the_whole_image_covariance_is_near_that_of_finite_differences():
    """How a direction changes the box's size and speed in pixels is left out, as it is small."""
    jacobian = derivative(lambda state: np.array(output(state)["image_state"]), STATE)
    expected = jacobian @ COVARIANCE @ jacobian.T
    deviations = np.sqrt(expected.diagonal())
    errors = (matrix(output()["image_covariance"]) - expected) / np.outer(deviations, deviations)
    assert np.abs(errors).max() < 0.5


def test_the_velocity_in_pixels_has_both_the_persons_and_the_rigs_turning():
    before = TURNED @ Rotation.from_rotvec(-0.002 * np.array([0.1, -0.2, 0.6])).as_matrix()
    earlier = STATE - 0.002 * np.r_[STATE[4:], 0, 0, 0, 0]
    expected = (pixel(STATE) - pixel(earlier, before)) / 0.002
    assert output(before=before)["image_state"][4:] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("distortion", [(), (-0.25, 0.08, 0.001, 0.002)])
def test_a_box_becomes_a_state_that_gives_the_same_box(distortion):
    camera = replace(CAMERA, distortion=distortion)
    heads = Heads(0.0, np.array([[40.0, 60.0, 50.0, 64.0]]), np.ones(1))
    state = np.r_[to_sightings(heads, camera, TURNED).boxes[0], 0, 0]
    assert output(state, camera)["image_state"][:4] == pytest.approx([65, 92, 50, 64], abs=0.01)


def test_somebody_behind_has_a_direction_but_no_image_state():
    found = output(STATE - [np.pi, 0, 0, 0, 0, 0])
    assert abs(found["azimuth"]) > 2
    assert found.get("image_state") is None and found["image_covariance"] is None


def test_bearings_from_an_array_that_is_turned_and_metres_away():
    pose = ArrayPose(TURNED, np.array([-1.0, 2.5, -0.8]))

    def mouth(state):
        ray = TURNED.T @ (position(state, np.eye(3)) - [0, 0, 0.06] - pose.position)
        return ray / np.linalg.norm(ray)

    found = to_bearings(STATE[None], COVARIANCE[None], pose, HEAD)
    assert found.axes[0, 0] == pytest.approx(mouth(STATE))
    assert found.jacobian[0] == pytest.approx(found.axes[0, 1:] @ derivative(mouth, STATE), abs=1e-6)

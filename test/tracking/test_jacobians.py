"""What is derived from the state, against plain geometry and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from vavit_ros.core.observations import Heads, Observation
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.rotations import to_angles
from vavit_ros.core.shapes import SHAPES
from vavit_ros.core.tracking.geometry import geometry
from vavit_ros.core.tracking.sight.detections import Detections
from vavit_ros.core.tracking.state import projection
from vavit_ros.core.tracking.timeline import Pose, Timeline

CAMERA, HEAD = Camera(640, 480, 500.0, 480.0, 325.0, 236.0), SHAPES["head"]
POSE = Pose(Rotation.from_euler("xyz", [8, -12, 130], degrees=True).as_matrix(), np.array([3.0, -1.0, 1.2]))
STATE = np.r_[POSE.position + POSE.rotation @ [2.0, 0.7, 0.3], 0.3, -0.2, 0.05, 0.04, -0.1]
ROOT = np.random.default_rng(0).normal(0, 0.02, (8, 8))
COVARIANCE = ROOT @ ROOT.T
NO_SOURCES = np.zeros((3, 3, 3))


def derivative(function, at):
    return np.transpose(
        [(function(at + step) - function(at - step)) / 2e-6 for step in 1e-6 * np.eye(len(at))]
    )


def output(state=STATE, camera=CAMERA, before=POSE, sources=NO_SOURCES, biases=(0, 0, 0)):
    """The fields of one person, with the rig at `POSE`, and at `before` 2 ms earlier."""
    timeline = Timeline(camera)
    timeline.split(Observation(0.0, orientation=before.rotation, position=before.position))
    [now] = timeline.split(Observation(0.002, orientation=POSE.rotation, position=POSE.position))
    return geometry(state[None], COVARIANCE[None], [biases], [sources], now)[0]


def position(state, pose=POSE):
    return pose.rotation.T @ (state[:3] - pose.position)


def pixel(state, pose=POSE):
    return CAMERA.to_pixels(position(state, pose)[None])[0]


def matrix(numbers):
    return np.reshape(numbers, (round(len(numbers) ** 0.5), -1))


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_the_jacobian_of_a_box(shape):
    expected = derivative(lambda state: projection.box(state, POSE, shape)[0], STATE)
    assert projection.box(STATE, POSE, shape)[1] == pytest.approx(expected, abs=1e-6)


def test_direction_and_position_are_in_the_frame_of_the_rig_where_it_now_is():
    found, turning = output(), derivative(lambda state: to_angles(position(state)), STATE)
    assert [found["azimuth"], found["elevation"]] == pytest.approx(to_angles(position(STATE)))
    assert matrix(found["direction_covariance"]) == pytest.approx(turning @ COVARIANCE @ turning.T)
    moving = derivative(position, STATE)
    assert found["position"] == pytest.approx([2.0, 0.7, 0.3])
    assert matrix(found["position_covariance"]) == pytest.approx(moving @ COVARIANCE @ moving.T)


def test_lasting_errors_add_to_the_covariance():
    added = matrix(output(biases=(0.02, 0.03, 0.05))["direction_covariance"]) - matrix(
        output()["direction_covariance"]
    )
    metres = np.array([0.02 / np.hypot(2, 0.7), 0.03 / np.linalg.norm([2, 0.7, 0.3])])
    assert added == pytest.approx(np.diag(metres**2 + 0.05**2))


def test_the_image_state_and_the_ellipses_are_carried_to_pixels():
    jacobian, sight = derivative(pixel, STATE)[:, :3], np.array([[4.0, 1.0], [1.0, 9.0]])
    sources = np.array([jacobian.T @ np.linalg.inv(sight) @ jacobian, np.zeros((3, 3)), COVARIANCE[:3, :3]])
    found, expected = output(sources=sources), jacobian @ COVARIANCE[:3, :3] @ jacobian.T
    assert found["image_state"][:2] == pytest.approx(pixel(STATE))
    assert found["image_state"][3] == pytest.approx(CAMERA.fy * HEAD.height * np.exp(0.04) / 2)
    assert matrix(found["motion_covariance"]) == pytest.approx(expected)
    assert matrix(found["sight_covariance"]) == pytest.approx(sight, rel=1e-3)
    assert not any(found["hearing_covariance"])


def test_the_image_covariance_is_that_of_finite_differences():
    """At rest: how the place changes the speed in pixels is left out, as it is small."""
    resting = STATE * [1, 1, 1, 0, 0, 0, 1, 1]
    jacobian = derivative(lambda state: np.array(output(state)["image_state"]), resting)
    assert matrix(output(resting)["image_covariance"]) == pytest.approx(
        jacobian @ COVARIANCE @ jacobian.T, rel=1e-4
    )


def test_the_velocity_in_pixels_has_the_persons_and_the_rigs_turning_and_driving():
    turned = POSE.rotation @ Rotation.from_rotvec(-0.002 * np.array([0.1, -0.2, 0.6])).as_matrix()
    before = Pose(turned, POSE.position - 0.002 * np.array([0.5, 0.3, 0]))
    expected = (pixel(STATE) - pixel(STATE[:3] - 0.002 * STATE[3:6], before)) / 0.002
    assert output(before=before)["image_state"][4:] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("boxes", SHAPES)
@pytest.mark.parametrize("distortion", [(), (-0.25, 0.08, 0.001, 0.002)])
def test_a_box_becomes_a_state_that_gives_the_same_box(distortion, boxes):
    camera = replace(CAMERA, distortion=distortion, boxes=boxes)
    found = Detections.of(Heads(0.0, np.array([[40.0, 60.0, 50.0, 64.0]]), np.ones(1)), camera)
    state, _ = projection.from_box(found.boxes[0], np.ones(4), POSE, SHAPES[boxes])
    assert output(state, camera)["image_state"][:4] == pytest.approx([65, 92, 50, 64], abs=0.01)


def test_somebody_behind_has_a_direction_but_no_image_state():
    found = output(np.r_[2 * POSE.position - STATE[:3], STATE[3:]])
    assert abs(found["azimuth"]) > 2 and "image_state" not in found and "image_covariance" not in found

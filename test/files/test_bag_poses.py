"""The rig's pose from tf, Odometry and Imu, against the geometry written out by hand."""

import numpy as np
import pytest
from bag_making import opened, picture

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.rotations import from_rpy, to_rpy
from vavit_ros.files.bags import definitions as types
from vavit_ros.files.bags.writer import BagWriter

TIMES = np.arange(40) / 25
ARM = np.array([0.3, 0, 1.2])
RATES_ALONE = {"orientation_covariance": [-1] + [0] * 8}


def yawed(angle):
    return from_rpy(0, 0, angle)


def base(time):
    return np.array([2 + time, -time / 2, 0])


def vector(values):
    return dict(zip("xyz", map(float, values), strict=True))


def poses(path, write, times=TIMES, **flags):
    with BagWriter(path / "bag") as bag:
        bag.image(0, picture(0))
        for time in times:
            write(bag, time)
    return tuple(zip(*opened(path / "bag", **flags).orientation, strict=True))


def by_imu(bag, time):
    bag.imu(time, yawed(time))


def by_imu_upside_down(bag, time):
    bag.transform(0, "camera_link", "imu", from_rpy(np.pi, 0, 0), ARM, static=True)
    turned = {"x": np.cos(time / 2), "y": np.sin(time / 2)}
    bag.write("/imu", types.IMU, time, header={"frame_id": "imu"}, orientation=turned)


def by_odometry(bag, time):
    by_imu(bag, time)
    bag.transform(0, "/base_link", "camera_link", yawed(0.5), ARM, static=True)
    bag.odometry(time, yawed(time - 0.5), base(time))


def by_tf(bag, time):
    bag.odometry(time, np.eye(3), base(0))
    bag.transform(0, "base_link", "camera_link", yawed(0.5), ARM, static=True)
    bag.transform(time, "odom", "base_link", yawed(time - 0.5), base(time))


@pytest.mark.parametrize("source", [by_imu, by_imu_upside_down, by_odometry, by_tf])
def test_the_source_that_knows_most_gives_the_cameras_pose(tmp_path, source):
    def write(bag, time):
        bag.write("/imu_raw", types.IMU, time, **RATES_ALONE)
        source(bag, time)

    times, rotations, positions = poses(tmp_path, write)
    assert times == pytest.approx(TIMES)
    assert np.allclose(rotations, [yawed(time) for time in TIMES])
    if source in (by_odometry, by_tf):
        arms = [[0.3 * np.cos(time - 0.5), 0.3 * np.sin(time - 0.5), 1.2] for time in TIMES]
        assert np.allclose(positions, np.array([base(time) for time in TIMES]) + arms)
    else:
        assert set(positions) == {None}


def test_links_that_come_at_their_own_times_are_interpolated_to_one(tmp_path):
    def write(bag, time):
        bag.transform(time, "odom", "base_link", yawed(time), base(time))
        if round(time * 25) % 3 == 0:
            bag.transform(time + 0.01, "base_link", "camera_link", yawed(-2 * (time + 0.01)), np.zeros(3))

    times, rotations, positions = poses(tmp_path, write)
    assert len(times) > 12
    assert np.allclose(rotations[1:], [yawed(-time) for time in times[1:]])
    assert np.allclose(positions, [base(time) for time in times])


@pytest.mark.parametrize(
    ("frame", "up"),
    [("imu_link", [0, 0, 1]), ("camera_imu_optical_frame", [0, -1, 0]), ("on_its_back", [0, 0, -1])],
)
def test_rates_are_integrated_less_the_bias_that_a_rest_shows(tmp_path, frame, up):
    noise, bias = np.random.default_rng(0), [0.008, -0.01, 0.009]

    def write(bag, time):
        rates = np.multiply(up, np.sin(time - 2) * (time > 2)) + bias + noise.normal(0, 0.002, 3)
        readings = {"angular_velocity": vector(rates), "linear_acceleration": vector(np.multiply(up, 9.8))}
        bag.write("/imu", types.IMU, time, header={"frame_id": frame}, **RATES_ALONE, **readings)

    times, rotations, _ = poses(tmp_path, write, np.arange(500) / 50)
    truth = [yawed(1 - np.cos(max(time - 2, 0))) for time in times]
    assert np.allclose(rotations, truth, atol=0.03)


def test_a_named_source_that_tells_nothing_is_refused(tmp_path):
    def write(bag, time):
        bag.write("/imu", types.IMU, time, angular_velocity_covariance=[-1] + [0] * 8)

    with pytest.raises(InputError, match="/imu: has no orientation"):
        poses(tmp_path, write, orientation_topic="/imu")


@pytest.mark.parametrize("angles", [(0.3, -0.4, 2.5), (1, np.pi / 2, 0.2), (-3, -np.pi / 2, 0)])
def test_angles_give_their_rotation_back(angles):
    assert np.allclose(from_rpy(*to_rpy(from_rpy(*angles))), from_rpy(*angles))

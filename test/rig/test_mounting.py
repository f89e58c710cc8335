"""Turned and mirrored cameras, against pictures that NumPy turns."""

from dataclasses import replace

import numpy as np
import pytest

from vavit_ros.core import mounting
from vavit_ros.core.observations import Heads
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import Speaker

CAMERA = Camera(64, 48, 70.0, 60.0, 30.0, 20.0, (-0.2, 0.05, 0.01, -0.02, 0.0))
MOUNTED = [
    replace(CAMERA, rotate_deg=turn, mirrored=mirrored)
    for turn in (0, 90, 180, 270)
    for mirrored in (False, True)
]
pytestmark = pytest.mark.parametrize("camera", MOUNTED, ids=lambda each: f"{each.rotate_deg}-{each.mirrored}")


def test_boxes_move_with_the_picture(camera):
    image = np.zeros((48, 64, 3), np.uint8)
    image[5:17, 40:48] = 255
    expected = np.rot90(image, -camera.rotate_deg // 90)[:, :: -1 if camera.mirrored else 1]
    assert np.array_equal(mounting.upright_image(image, camera), expected)
    rows, columns = np.nonzero(expected[..., 0])
    heads = Heads(0.0, np.array([[40.0, 5, 8, 12]]), np.ones(1))
    upright = mounting.upright_heads(heads, camera)
    assert upright.boxes.tolist() == [[columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1]]
    assert np.array_equal(mounting.published_heads(upright, camera).boxes, heads.boxes)
    optics = mounting.upright_camera(camera)
    assert (optics.height, optics.width) == expected.shape[:2] and optics.is_upright


def test_a_pixel_keeps_its_ray(camera):
    pixel = np.array([[55.0, 7.0]])
    _, left, up = camera.to_rays(pixel)[0]
    for _ in range(camera.rotate_deg // 90):
        left, up = -up, left
    moved = mounting.upright_heads(Heads(0.0, np.hstack([pixel, [[0, 0]]])), camera).boxes[:, :2]
    ray = mounting.upright_camera(camera).to_rays(moved)[0]
    assert ray == pytest.approx([1, -left if camera.mirrored else left, up], abs=1e-4)


def test_a_covariance_is_that_of_the_moved_samples(camera):
    random = np.random.default_rng(0)
    states = 20 + random.normal(size=(50, 6)) @ random.normal(size=(6, 6))
    spread = np.cov(states.T)
    speaker = Speaker(1, 1.0, True, False, 0.0, None, None, 0.1, 0.0, (1.0, 0.0, 0.0, 1.0))
    speaker = replace(
        speaker, image_covariance=tuple(spread.flat), sight_covariance=tuple(spread[:2, :2].flat)
    )
    moved = [mounting.published_speaker(replace(speaker, image_state=tuple(each)), camera) for each in states]
    expected = np.cov(np.array([each.image_state for each in moved]).T)
    assert moved[0].image_covariance == pytest.approx(expected.ravel())
    assert moved[0].sight_covariance == pytest.approx(expected[:2, :2].ravel())
    assert (moved[0].azimuth, moved[0].hearing_covariance) == (0.1, None)
    box = np.array([replace(speaker, image_state=tuple(states[0])).box])
    later = box + np.append(states[0, 4:], [0, 0])
    now, then = mounting.published_heads(Heads(0.0, np.vstack([box, later])), camera).boxes
    assert moved[0].box == pytest.approx(now)
    assert moved[0].image_state[4:] == pytest.approx((then - now)[:2])

"""The camera and its lens against OpenCV."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from vavit_ros.core.rig.camera import Camera

PLAIN = Camera(640, 480, 520.0, 515.0, 330.0, 235.0)
CAMERAS = {
    "ideal": PLAIN,
    "barrel": replace(PLAIN, distortion=(-0.28, 0.09, 0.001, -0.002, -0.01)),
    "pincushion": replace(PLAIN, distortion=(0.15, -0.1)),
    "rational": replace(PLAIN, distortion=(0.5, -0.1, 0.002, 0.001, 0.01, 0.8, -0.05, 0.02)),
    "fisheye": replace(PLAIN, fx=330.0, fy=330.0, distortion=(-0.03, 0.01, -0.004, 0.0005), fisheye=True),
}
PIXELS = np.random.default_rng(0).uniform(5, [635, 475], (300, 2))


def opencv_pixels(camera, rays):
    optical = np.c_[-rays[:, 1], -rays[:, 2], rays[:, 0]][None]
    matrix = np.array([[camera.fx, 0, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1]])
    project, count = (cv2.fisheye.projectPoints, 4) if camera.fisheye else (cv2.projectPoints, 8)
    coefficients = np.pad(np.array(camera.distortion, float), (0, count - len(camera.distortion)))
    return project(optical, np.zeros(3), np.zeros(3), matrix, coefficients)[0].reshape(-1, 2)


@pytest.fixture(params=CAMERAS)
def camera(request):
    return CAMERAS[request.param]


def test_rays_and_pixels_are_those_of_opencv(camera):
    rays = camera.to_rays(PIXELS)
    assert opencv_pixels(camera, rays) == pytest.approx(PIXELS, abs=0.05)
    assert camera.to_pixels(2.5 * rays) == pytest.approx(opencv_pixels(camera, rays), abs=0.05)


def test_magnification_is_the_size_of_a_small_box_in_opencv(camera):
    rays = camera.to_rays(0.8 * PIXELS + [64, 48])
    steps = 1e-4 * np.eye(3)[1:]
    moved = [opencv_pixels(camera, rays - step) - opencv_pixels(camera, rays + step) for step in steps]
    assert camera.magnification(rays) == pytest.approx(np.c_[moved[0][:, 0], moved[1][:, 1]] / 2e-4, rel=0.01)


def test_the_lens_does_not_fold_back_outside_the_image(camera):
    azimuths = np.radians(np.linspace(80, -80, 400))
    rays = np.c_[np.ones(400), np.tan(azimuths), np.full(400, 0.1)]
    pixels = camera.to_pixels(rays)
    assert (np.diff(pixels[:, 0]) > 0).all()
    assert camera.to_rays(pixels) == pytest.approx(rays, abs=1e-3)


def test_another_resolution_sees_the_same_rays(camera):
    resized = camera.resized(1280, 720)
    assert resized.to_rays(PIXELS * [2, 1.5]) == pytest.approx(camera.to_rays(PIXELS))


def test_the_field_of_view_runs_from_the_left_edge_to_the_right():
    rays = Camera.from_fov(640, 480, 90).to_rays(np.array([[0, 240], [640, 240], [320, 0]]))
    assert rays == pytest.approx(np.array([[1, 1, 0], [1, -1, 0], [1, 0, 0.75]]))

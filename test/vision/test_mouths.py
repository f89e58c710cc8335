"""Mouths of real faces: read where they show, and NaN where they do not."""

from itertools import islice

import cv2
import numpy as np
import pytest

from vavit_ros.core.settings.all import Settings
from vavit_ros.core.vision.detector import PersonDetector
from vavit_ros.core.vision.windows import Window
from vavit_ros.files.video_file import open_video


@pytest.fixture
def panel(shared):
    frames = islice(open_video(shared / "scenes/panel/near/video.mp4", None), 60)
    return [(frame.time, frame.image()) for frame in frames]


def mouths(frames, settings=None):
    """(looks, faces) from left to right, once all are found."""
    detector = PersonDetector(settings)
    looks = [detector.detect(image, time) for time, image in frames]
    looks = [each for each in looks if each.looked and each.time > 0.7]
    unread = np.full(3, np.nan)
    return np.array([unread if h.mouths is None else h.mouths[np.argsort(h.boxes[:, 0])] for h in looks])


def test_the_mouth_of_who_speaks_moves_far_more_than_the_others(panel):
    speaker, *listeners = mouths(panel).std(axis=0)
    assert speaker > 3 * max(listeners)


@pytest.mark.parametrize("colour", [(230, 200, 160), (235, 235, 235), (25, 25, 25)])
def test_a_masked_face_has_no_mouth(panel, colour):
    masked = [(t, cv2.ellipse(i, (320, 170), (36, 27), 0, 0, 360, colour, -1)) for t, i in panel[:26]]
    assert np.isnan(mouths(masked)).mean(axis=0) == pytest.approx([0, 1, 0])


def test_small_faces_are_not_read_nor_any_if_the_setting_says_so(panel):
    small = [(t, cv2.resize(i, None, fx=0.3, fy=0.3, interpolation=cv2.INTER_AREA)) for t, i in panel[:26]]
    assert np.isnan(mouths(small)).all()
    assert np.isnan(mouths(panel[:26], Settings().with_values({"read_lips": False}))).all()


@pytest.mark.parametrize("window", [Window(20, 10, 64, 32), Window(-9, -7, 64, 32), Window(50, 50, 64, 32)])
def test_a_window_of_whole_pixels_is_cut_like_any_other(window):
    image = cv2.GaussianBlur(np.random.default_rng(0).integers(0, 256, (70, 100, 3), np.uint8), (0, 0), 1)
    nearly = Window(window.left + 1e-6, window.top, window.width, window.height)
    assert window.cut(image, (32, 16)).astype(int) == pytest.approx(nearly.cut(image, (32, 16)), abs=1)


def test_a_rolled_window_turns_its_content():
    image = np.random.default_rng(0).integers(0, 256, (40, 40, 3), np.uint8)
    assert (Window(10, 10, 20, 20, np.pi / 2).cut(image, (20, 20)) == np.rot90(image[10:30, 10:30])).all()

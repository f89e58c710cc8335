"""The detector, with its real networks, on the drawn scene."""

import cv2
import numpy as np
import pytest

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.vision.detector import PersonDetector
from vavit_ros.tools.simulation.backdrop import Backdrop
from vavit_ros.tools.simulation.film import Film
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene
from vavit_ros.tools.simulation.sight import true_boxes


def by_left(boxes):
    return boxes[np.argsort(boxes[:, 0])]


def centres(boxes):
    return boxes[:, :2] + boxes[:, 2:] / 2


def settled(detector, image, start=0.0):
    """What it says once it has swept the whole of a still image."""
    return [detector.detect(image, start + k / 10) for k in range(8)][-1]


def assert_alike(found, true):
    found, true = by_left(found), by_left(true)
    assert found.shape == true.shape
    assert (abs(centres(found) - centres(true)) < 0.25 * true[:, 3:]).all()
    assert found[:, 2:] == pytest.approx(true[:, 2:], rel=0.25)


def test_walking_people_are_found_at_their_place_and_size_and_keep_their_look(pair):
    film, detector = Film(pair), PersonDetector()
    times = np.arange(0, 4, 0.1)
    looks = [detector.detect(film.image(time), time) for time in times][5:]
    for heads in looks:
        assert_alike(heads.boxes, true_boxes(pair, heads.time, 0)[1])
    first, last = (np.sqrt(each.descriptors[np.argsort(each.boxes[:, 0])]) for each in (looks[0], looks[-1]))
    assert first @ last.T == pytest.approx(np.eye(2), abs=0.3)


@pytest.mark.parametrize("scale", [0.5, 3])
def test_the_size_of_the_image_does_not_matter(pair, portrait, scale):
    image = cv2.resize(portrait, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    assert_alike(settled(PersonDetector(), image).boxes / scale, true_boxes(pair, 0, 0)[1])


def test_far_people_are_found_in_a_large_image(pair, portrait):
    """The smaller head is a thirtieth of its height."""
    image, detector = cv2.copyMakeBorder(portrait, 360, 360, 640, 640, cv2.BORDER_REPLICATE), PersonDetector()
    found = [detector.detect(image, k / 15) for k in range(60)][-1].boxes
    assert_alike(found - (640, 360, 0, 0), true_boxes(pair, 0, 0)[1])


def test_people_who_are_gone_are_not_found(pair, portrait):
    detector = PersonDetector()
    assert len(settled(detector, portrait).boxes) == 2
    empty = detector.detect(Backdrop(pair.room, pair.camera).image(0), 0.8)
    assert empty.looked
    assert empty.boxes.shape == (0, 4)


def test_the_box_of_a_hidden_head_does_not_stay_on_the_shoulder_that_hid_it():
    scene, detector = Scene(Scenario(seed=27, duration=13, spread_deg=50)), PersonDetector()
    film, strays = Film(scene), 0
    for time in np.arange(9.6, 11.4, 1 / 15):
        found, true = detector.detect(film.image(time), time).boxes, true_boxes(scene, time, 0)[1]
        apart = np.linalg.norm(centres(found)[:, None] - centres(true), axis=2) / true[:, 3]
        strays += (apart.min(axis=1) > 0.6).sum()
    assert len(found) == 3
    assert strays <= 1


@pytest.mark.parametrize("shape", [(1, 1, 3), (2, 700, 3), (300, 200, 3)])
@pytest.mark.parametrize("most", [1, 256])
def test_black_or_noise_of_any_shape_shows_nobody(shape, most):
    image = np.random.default_rng(0).integers(0, most, shape, np.uint8)
    assert len(settled(PersonDetector(), image).boxes) == 0


def test_a_body_box_is_a_standing_person_of_1_7_metres_below_the_head(portrait):
    head, body = (by_left(settled(PersonDetector(boxes=kind), portrait).boxes) for kind in ("head", "body"))
    assert len(head) == 2
    assert body[:, 1] == pytest.approx(head[:, 1])
    assert centres(body)[:, 0] == pytest.approx(centres(head)[:, 0])
    assert body[:, 3] == pytest.approx(head[:, 3] * 1.7 / 0.25)


@pytest.mark.parametrize(("fps", "rate", "looks"), [(30, 15, 30), (25, 15, 30), (30, 5, 10), (10, 15, 20)])
def test_it_looks_at_its_rate_in_spite_of_jitter(fps, rate, looks):
    detector, image = (
        PersonDetector(Settings().with_values({"look_rate": rate})),
        np.zeros((48, 64, 3), np.uint8),
    )
    times = np.arange(2 * fps) / fps + np.random.default_rng(0).uniform(-0.004, 0.004, 2 * fps)
    assert sum(detector.detect(image, time).looked for time in times) == pytest.approx(looks, abs=1)


def test_the_same_images_give_the_same_result_also_after_a_jump_back_in_time(portrait):
    detector = PersonDetector()
    one, other = settled(detector, portrait, 100), settled(PersonDetector(), portrait, 100)
    assert (
        one.boxes.tobytes() + one.descriptors.tobytes() == other.boxes.tobytes() + other.descriptors.tobytes()
    )
    assert not detector.detect(portrait, 100.69).looked
    assert settled(detector, portrait, 0).boxes == pytest.approx(one.boxes)


def test_an_image_past_the_limit_is_refused():
    with pytest.raises(InputError, match="9000 x 2"):
        PersonDetector().detect(np.zeros((2, 9000, 3), np.uint8), 0)

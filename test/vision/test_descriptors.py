"""The colour histogram, and a re-identification network that the user brings."""

import numpy as np
import pytest

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.vision.appearance import colour_histograms
from vavit_ros.core.vision.detector import PersonDetector
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.reid import ReidNetwork

HEAD = Head(160, 40, 30, 1)
RED, BLUE, BLACK, SKIN = (40, 50, 190), (180, 90, 40), (15, 15, 15), (130, 150, 210)


def dressed(top, arms=None):
    image = np.full((240, 320, 3), 170, np.uint8)
    image[60:, 125:195] = arms or top
    image[60:, 137:183] = top
    return image


def distance(one, other):
    """Bhattacharyya's, as the tracker takes it."""
    return 1 - np.sqrt(colour_histograms(one, [HEAD]) * colour_histograms(other, [HEAD])).sum()


def test_clothes_and_bare_arms_tell_people_apart_but_exposure_does_not():
    assert distance(dressed(RED), dressed(BLUE)) > 0.8
    assert distance(dressed(BLACK), dressed(BLACK, SKIN)) > 0.25
    dim_and_warm = (dressed(RED) * (0.4, 0.5, 0.6)).astype(np.uint8)
    assert distance(dressed(RED), dim_and_warm) < 0.01


def test_the_wall_beside_a_thin_person_is_not_taken_for_their_clothes():
    white, grey = dressed(RED), dressed(RED)
    for image, near, far in ((white, 255, 120), (grey, 120, 255)):
        image[:, 85:137] = image[:, 183:235] = near
        image[:, :52] = image[:, -52:] = far
    assert distance(white, grey) < 0.1


def test_a_body_that_is_hidden_or_below_the_image_has_no_descriptor():
    rows = colour_histograms(dressed(RED), [HEAD, Head(165, 50, 45, 1), Head(40, 225, 30, 1)])
    assert rows.sum(axis=1) == pytest.approx([0, 1, 0])


def field(number, value):
    """One field of a protocol buffer: a whole number, or text or bytes."""
    if isinstance(value, int):
        return bytes([number << 3]) + varint(value)
    value = value.encode() if isinstance(value, str) else value
    return bytes([number << 3 | 2]) + varint(len(value)) + value


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def averaging_network(folder, shape, axes):
    """An ONNX file whose descriptor is its input's mean over `axes`."""
    sides = b"".join(field(1, field(1 if isinstance(side, int) else 2, side)) for side in shape)
    crop = field(1, "crop") + field(2, field(1, field(1, 1) + field(2, sides)))
    vector = field(1, "vector") + field(2, field(1, field(1, 1)))
    over = field(1, "axes") + b"".join(field(8, axis) for axis in axes) + b"\xa0\x01\x07"  # type: integers
    node = field(1, "crop") + field(2, "vector") + field(4, "ReduceMean") + field(5, over)
    graph = field(1, node) + field(2, "mean") + field(11, crop) + field(12, vector)
    path = folder / "mean.onnx"
    path.write_bytes(field(1, 7) + field(7, graph) + field(8, field(2, 13)))
    return str(path)


@pytest.mark.parametrize(
    ("shape", "axes"),
    [
        ((1, 3, 256, 128), (2, 3)),
        (("n", 3, "h", "w"), (2, 3)),
        ((4, 3, 8, 8), (2, 3)),
        ((1, 64, 32, 3), (1, 2)),
    ],
)
def test_the_network_gets_rgb_with_imagenet_normalisation_in_its_own_layout(tmp_path, shape, axes):
    network = ReidNetwork(averaging_network(tmp_path, shape, axes), "imagenet")
    wanted = (np.array(RED[::-1]) / 255 - (0.485, 0.456, 0.406)) / (0.229, 0.224, 0.225)
    seen, outside = network(np.full((240, 320, 3), RED, np.uint8), [HEAD, Head(40, 225, 30, 1)])
    assert seen == pytest.approx(wanted / np.linalg.norm(wanted), abs=1e-3)
    assert not outside.any()


def test_the_detector_describes_people_by_the_network_of_its_settings(tmp_path, portrait):
    path = averaging_network(tmp_path, (1, 3, 32, 16), (2, 3))
    detector = PersonDetector(Settings().with_values({"reid_model": path, "reid_normalisation": "unit"}))
    descriptors = [detector.detect(portrait, k / 10) for k in range(5)][-1].descriptors
    assert descriptors.shape == (2, 3)
    assert (descriptors > 0).all()
    assert np.linalg.norm(descriptors, axis=1) == pytest.approx(1, abs=1e-5)


def test_a_file_that_is_no_such_network_is_refused(tmp_path):
    (tmp_path / "text.onnx").write_text("no network")
    for path in (tmp_path / "absent.onnx", tmp_path / "text.onnx", averaging_network(tmp_path, (1, 9), (1,))):
        with pytest.raises(InputError, match=r"reid_model .*\.onnx does not run"):
            ReidNetwork(str(path), "imagenet")
    with pytest.raises(InputError, match="gives 1 values"):
        ReidNetwork(averaging_network(tmp_path, (1, 3, 8, 8), (1, 2, 3)), "imagenet")

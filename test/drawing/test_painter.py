"""What one step looks like."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from vavit_ros.core.mounting import published_speaker, upright_camera
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.files.drawing.floor import on_floor
from vavit_ros.files.drawing.outlines import ellipse
from vavit_ros.files.drawing.painter import Painter
from vavit_ros.files.drawing.palette import BRIGHT, FAINT, colour_of
from vavit_ros.files.drawing.picture import ELLIPSES

CAMERA = Camera.from_fov(640, 480, 70)


def voice(number, degrees, speaking=False):
    return Speaker(number, 1, False, speaking, 1, None, 0, math.radians(degrees), 0, (0.01, 0, 0, 0.01))


def seen(number, x, speaking=False):
    return replace(voice(number, 0, speaking), visible=True, image_state=(x, 200, 60, 80, 0, 0))


def paint(*speakers, camera=CAMERA, **options):
    return Painter(**options).paint(SpeakerArray(0, 1, speakers), camera)


def places(pixels, colour):
    """(N, 2) the x and y of the pixels of a colour."""
    return np.argwhere(abs(pixels[..., ::-1].astype(int) - colour).max(axis=2) < 30)[:, ::-1]


def test_each_box_has_the_colour_of_its_id_whoever_else_is_there():
    for people in ([seen(2, 400)], [seen(1, 100), seen(2, 400)], [seen(2, 400, True), seen(7, 100)]):
        box = places(paint(*people)[157:, :640], colour_of(2)) + np.array([0, 157])
        assert [*box.min(axis=0), *box.max(axis=0)] == pytest.approx([370, 160, 430, 240], abs=3)


def test_only_the_speaker_has_a_halo_and_a_mark_in_their_tag():
    quiet, speaking = (paint(seen(1, 100), seen(2, 400, speaks))[:, :640] for speaks in (False, True))
    rows, columns = (quiet != speaking).any(axis=2).nonzero()
    assert [columns.min(), columns.max(), rows.max()] == pytest.approx([364, 436, 246], abs=2)
    assert (quiet != speaking)[131:150].any()


def test_a_trail_shows_the_way_and_ends_when_time_jumps_back():
    painter = Painter()
    for k in range(40):
        walked = painter.paint(SpeakerArray(10 + k / 25, k, (seen(1, 100 + 10 * k),)), CAMERA)
    again = painter.paint(SpeakerArray(0, 1, (seen(1, 490),)), CAMERA)
    assert (walked != paint(seen(1, 490)))[200, 200:450].any(axis=1).all()
    assert np.array_equal(again, paint(seen(1, 490)))


def test_somebody_outside_the_picture_is_at_its_edge_and_in_the_view_from_above():
    pixels = paint(voice(1, 90), replace(voice(2, 180), position=(-2, -1, 0)))
    assert 0 < places(pixels[:, :640], colour_of(1))[:, 0].max() < 45
    above, rig, metre = pixels[:375, 640:], np.array([190, 200]), 55
    assert places(above, colour_of(1)).mean(axis=0) == pytest.approx(rig - (3 * metre, 0), abs=4)
    assert places(above, colour_of(2)).mean(axis=0) == pytest.approx(rig + np.array([1, 2]) * metre, abs=4)


def test_from_above_people_stay_where_they_stand_while_the_rig_drives_and_turns():
    painter, person, middle, metre = Painter(), np.array([-1.0, -1.5, 0]), np.array([190, 200]), 55
    for k, share in enumerate(np.linspace(0, 1, 30)):
        place, turn = np.array([share, share, 0]), Rotation.from_euler("z", 2 * share)
        speaker = replace(voice(2, 0), position=tuple(turn.inv().apply(person - place)))
        pixels = painter.paint(SpeakerArray(k / 25, k, (speaker,), (*place, *turn.as_quat())), CAMERA)
    above = pixels[:375, 640:]
    assert places(above, colour_of(2)).mean(axis=0) == pytest.approx(middle - metre * person[1::-1], abs=4)
    assert places(above, BRIGHT).mean(axis=0) == pytest.approx(middle - metre, abs=3)
    assert len(places(above[168:178, 158:168], FAINT)) > 4


def test_the_floor_is_that_of_the_fixed_frame_for_a_tilted_rig_too():
    turns, points = Rotation.random(5, 0), np.random.default_rng(0).normal(size=(2, 5, 3))
    found = on_floor(np.hstack([points[0], turns.as_quat()]), points[1])
    assert found == pytest.approx((points[0] + turns.apply(points[1]))[:, :2])


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("rotate_deg", [0, 90, 180, 270])
def test_a_turned_or_mirrored_camera_is_drawn_upright(rotate_deg, mirrored):
    image = np.random.default_rng(0).integers(0, 255, (480, 640, 3), np.uint8)
    published = np.rot90(image[:, ::-1] if mirrored else image, rotate_deg // 90).copy()
    camera = replace(Camera.from_fov(*published.shape[1::-1], 70), rotate_deg=rotate_deg, mirrored=mirrored)
    expected = Painter().paint(SpeakerArray(0, 1, (seen(1, 100),)), upright_camera(camera), image)
    step = SpeakerArray(0, 1, (published_speaker(seen(1, 100), camera),))
    assert np.array_equal(Painter().paint(step, camera, published), expected)


def test_whoever_spoke_keeps_a_lane_once_gone():
    painter = Painter(height=480)
    for k in range(125):
        pixels = painter.paint(SpeakerArray(k / 25, None, (voice(3, 0, True),) * (k < 50)), None)
    lane = places(pixels[395:, 42:], colour_of(3))[:, 0] / 320
    assert [lane.min(), lane.max()] == pytest.approx([0.5, 0.7], abs=0.02)


def test_ellipses_come_on_request_at_their_size():
    person = replace(seen(2, 400), motion_covariance=(1600, 0, 0, 900))
    assert not len(places(paint(person)[80:, :640], ELLIPSES["motion"]))
    changed = np.argwhere((paint(person, ellipses=True) != paint(person))[80:].any(axis=2))
    assert np.ptp(changed, axis=0) / 2 == pytest.approx([2.448 * 30, 2.448 * 40], abs=3)


def test_an_ellipse_holds_95_percent_of_its_gaussian():
    covariance = np.array([[9.0, -4], [-4, 3]])
    offsets = ellipse((5, 7), covariance) - (5, 7)
    squares = (offsets @ np.linalg.inv(covariance) * offsets).sum(axis=1)
    assert 1 - np.exp(-squares / 2) == pytest.approx(0.95, abs=1e-3)


@pytest.mark.parametrize("size", [(33, 2001), (361, 287), (4000, 300)])
def test_any_camera_gives_even_sides_and_its_image_stays_as_it_was(size):
    image = np.full((size[1], size[0], 3), 99, np.uint8)
    crowd = tuple(
        replace(seen(k, 10.0**k, k % 2 == 0), sight_covariance=(1e12, 0, 0, 0)) for k in range(1, 13)
    )
    pixels = Painter(ellipses=True).paint(SpeakerArray(0, 1, crowd), Camera.from_fov(*size, 60), image)
    assert pixels.shape[0] % 2 == pixels.shape[1] % 2 == 0
    assert (image == 99).all()

"""vision_msgs and ODAS as observations. The messages here have those packages' fields."""

import math
from types import SimpleNamespace as Fields

import numpy as np
import pytest

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_DETECTIONS, MAX_DIRECTIONS
from vavit_ros.core.observations import BLOCK
from vavit_ros.ros.front_ends import OdasBlocks, heads_from_detections


def detection(x, guesses, version=4):
    centre = Fields(x=x, y=100.0)
    return Fields(
        bbox=Fields(center=Fields(position=centre) if version == 4 else centre, size_x=40.0, size_y=60.0),
        results=[Fields(hypothesis=Fields(class_id=kind, score=score)) for kind, score in guesses.items()],
    )


def sources(*rays):
    return Fields(sources=[Fields(id=1, x=x, y=y, z=z, activity=activity) for x, y, z, activity in rays])


@pytest.mark.parametrize("version", [3, 4])
def test_a_detection_becomes_a_box_from_its_corner(version):
    heads = heads_from_detections(Fields(detections=[detection(200.0, {"person": 0.8}, version)]), 3.0)
    assert (heads.time, heads.looked) == (3.0, True)
    assert heads.boxes.tolist() == [[180, 70, 40, 60]] and heads.scores.tolist() == [0.8]


@pytest.mark.parametrize(("person_class", "lefts"), [("", [80, 280, 380]), ("Pedestrian", [480])])
def test_only_people_are_taken(person_class, lefts):
    guesses = [{"Person": 0.9}, {"dog": 0.7, "person": 0.2}, {"0": 0.6}, {}, {"pedestrian": 0.5}]
    message = Fields(detections=[detection(100.0 * n, each) for n, each in enumerate(guesses, 1)])
    assert heads_from_detections(message, 0, person_class).boxes[:, 0].tolist() == lefts


def test_an_empty_array_means_that_nobody_is_there():
    heads = heads_from_detections(Fields(detections=[]), 0)
    assert heads.looked and heads.boxes.shape == (0, 4)


def test_active_sources_become_directions_and_the_others_none():
    rays = [(0, 1, 0, 0.9), (-0.5, 0, 0.5, 0.6), (1, 0, 0, 0.1), (0, 0, 0, 1), (math.nan, 0, 0, 1)]
    block = OdasBlocks(audio_offset=0.5).add(sources(*rays), 10.0)
    assert block.time == pytest.approx(10.5 - BLOCK)
    assert np.degrees([block.azimuths, block.elevations]) == pytest.approx(np.array([[90, 180], [0, 45]]))


@pytest.mark.parametrize("period", [0.008, 128 / 44100, 0.04])
def test_sources_at_any_rate_give_one_block_for_each_40_ms_also_after_a_jump_back(period):
    odas = OdasBlocks()
    for start in (100, 50):
        blocks = [odas.add(sources(), start + time) for time in np.arange(0, 2 - period / 2, period)]
        times = [block.time for block in blocks if block]
        assert times == pytest.approx(start + BLOCK * np.arange(-1, 49))


def test_messages_past_the_limits_are_refused():
    with pytest.raises(InputError, match=f"the limit is {MAX_DETECTIONS}"):
        heads_from_detections(Fields(detections=[detection(1.0, {})] * (MAX_DETECTIONS + 1)), 0)
    with pytest.raises(InputError, match=f"the limit is {MAX_DIRECTIONS}"):
        OdasBlocks().add(sources(*[(1, 0, 0, 1)] * (MAX_DIRECTIONS + 1)), 0)

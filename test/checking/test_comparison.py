from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.audio.front_end import AudioFrontEnd
from vavit_ros.core.pairing import pair
from vavit_ros.tools.calibration.lesson import Lesson, gather
from vavit_ros.tools.checking.examination import compare
from vavit_ros.tools.checking.findings import FAULT, FINE, UNKNOWN
from vavit_ros.tools.simulation.hearing import Recorder
from vavit_ros.tools.simulation.microphones import cloud, ring
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene
from vavit_ros.tools.simulation.sight import detect

FOUR, SIX, HEAD = ring(4, 0.032), ring(6, 0.046), cloud(4, seed=2)
APART = replace(ring(4), position=(0.8, -0.7, -0.5), rpy_deg=(0.0, 0.0, 70.0))


@cache
def lesson(array):
    scene = Scene(Scenario(seed=3, story="sweep", people=1, duration=20, array=array, t60=0.4))
    samples = Recorder(scene).record(20 * RATE, 0.0)
    sounds = AudioFrontEnd(RATE, samples.shape[1]).feed(samples, 0.0)
    return gather(
        pair(((detect(scene, time), None) for time in scene.frame_times), sounds, [], 25), scene.camera
    )


def verdicts(examination):
    return [finding.verdict for finding in examination.findings]


def with_times(plain, change):
    return Lesson(replace(plain.speech, times=change(plain.speech.times)), plain.walk)


@pytest.mark.parametrize("array", [FOUR, SIX, HEAD, APART])
def test_nothing_is_wrong_with_a_right_rig(array):
    found = compare(lesson(array), array, 0.0)
    assert verdicts(found) == [FINE, FINE] and (found.array, found.audio_offset) == (array, 0)


@pytest.mark.parametrize("array", [FOUR, SIX])
def test_every_rotation_and_mirroring_of_a_ring_is_named_despite_an_offset(array):
    count = len(array.microphones)
    orders = [np.roll(np.arange(count)[::way], by) for way in (1, -1) for by in range(count)][1:]
    offsets = np.linspace(0.1, 0.9, len(orders)) * (-1) ** np.arange(len(orders))
    for order, offset in zip(orders, offsets, strict=True):
        stated = replace(array, microphones=tuple(array.microphones[each] for each in order))
        found = compare(with_times(lesson(array), lambda times, by=offset: times - by), stated, 0.0)
        assert found.array == replace(stated, channels=tuple(order))
        assert found.audio_offset == pytest.approx(offset, abs=0.06)


@pytest.mark.parametrize(
    ("array", "rpy_deg"), [(SIX, (0, 0, 25)), (HEAD, (180, 0, -110)), (APART, (0, 0, 25))]
)
def test_a_turned_array_gets_its_true_rotation(array, rpy_deg):
    found = compare(lesson(array), replace(array, rpy_deg=rpy_deg), 0.0)
    assert verdicts(found) == [FINE, FAULT] and found.array.channels is None
    assert found.array.rotation == pytest.approx(array.rotation, abs=0.08)


def test_the_order_that_gstreamer_gives_without_a_channel_map_is_named():
    order = (0, 1, 4, 5, 2, 3)
    stated = replace(SIX, microphones=tuple(SIX.microphones[each] for each in order))
    assert compare(lesson(SIX), stated, 0.0).array == replace(stated, channels=order)


def test_a_mirror_is_named_where_no_channel_order_can_stand_for_it():
    plain = lesson(HEAD)
    mirrored = Lesson(plain.speech, replace(plain.walk, mouths=plain.walk.mouths * [1, -1, 1]))
    assert "`mirrored: true`" in compare(mirrored, HEAD, 0.0).findings[1].words


def test_wrong_places_are_a_fault_without_a_made_up_cure():
    stated = ring(6, 0.1)
    found = compare(lesson(SIX), stated, 0.0)
    assert verdicts(found) == [FINE, FAULT] and found.array == stated


def test_somebody_elses_voice_tells_nothing():
    found = compare(with_times(lesson(FOUR), lambda times: times * 0.6 + 5), FOUR, 0.0)
    assert verdicts(found) == [UNKNOWN, UNKNOWN] and (found.array, found.audio_offset) == (FOUR, 0)

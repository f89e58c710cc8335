"""From samples to speakers, in simulated rooms with echoes and noise."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from staging import all_ids, between, error_deg, nearest

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.rig.rotations import to_angles, wrap
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.pipeline import track
from vavit_ros.files.streams import Samples, Stream
from vavit_ros.tools.simulation.hearing import Recorder
from vavit_ros.tools.simulation.microphones import cloud, line, ring
from vavit_ros.tools.simulation.recording import recording_of
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene

TALK = Scenario(seed=5, people=2, duration=10, array=ring(4))
QUIET = replace(TALK, story="silence", duration=8)


@cache
def rendered(scenario):
    scene = Scene(scenario)
    return scene, Recorder(scene).record(round(scenario.duration * RATE))


def run(scenario, change=None, camera=True, **settings):
    """The steps, with the (n, M) samples passed through `change`."""
    scene, samples = rendered(scenario)
    samples = change(samples) if change else samples
    audio = Stream("sound", len(samples) / RATE, lambda: [Samples(0.0, RATE, samples)])
    recording = replace(recording_of(scene, pictures=False), audio=audio)
    if not camera:
        recording = replace(recording, rig=Rig(array=scenario.array), detections=None)
    return list(track(recording, Settings().with_values(settings)))


def share_right(scenario, steps):
    """Of the steps in which one person speaks, those in which only that person's track is marked."""
    scene, right = rendered(scenario)[0], []
    for step in steps:
        talkers = scene.positions(step.time)[scene.speaking(step.time)]
        if len(talkers) == 1:
            marked = [each for each in step.speakers if each.speaking]
            right.append(len(marked) == 1 and error_deg(marked[0], talkers[0]) < 5)
    return np.mean(right)


def assert_no_ghost(steps):
    assert all(each.last_seen is not None for step in steps for each in step.speakers)


def assert_nobody_speaks(steps):
    assert np.mean([any(each.speaking for each in step.speakers) for step in steps]) < 0.01


@pytest.mark.parametrize("feature", ["onset", "dprtf"])
def test_each_feature_tells_who_speaks(feature):
    steps = run(TALK, audio_feature=feature)
    assert share_right(TALK, steps) > 0.65
    assert_no_ghost(steps)


@pytest.mark.parametrize(
    "array",
    [replace(ring(8, 0.1), position=(2.4, -1.3, -0.6), rpy_deg=(0.0, 0.0, 115.0)), line(2), cloud(16)],
    ids=["turned and metres away", "two microphones", "sixteen"],
)
def test_other_arrays_tell_who_speaks(array):
    scenario = replace(TALK, array=array, duration=7)
    steps = run(scenario)
    assert share_right(scenario, steps) > 0.65
    assert_no_ghost(steps)


@pytest.mark.parametrize(
    "fault",
    [lambda own, _: 0 * own, lambda own, _: (200 * own).clip(-1, 1), lambda _, other: other],
    ids=["dead", "clipping", "a copy of the opposite one"],
)
def test_a_faulty_reference_microphone_gives_no_ghost(fault):
    steps = run(TALK, lambda samples: np.c_[fault(samples[:, 0], samples[:, 2]), samples[:, 1:]])
    assert share_right(TALK, steps) > 0.6
    assert_no_ghost(steps)


@pytest.mark.parametrize("gain", [0, 1], ids=["zeros", "one signal"])
@pytest.mark.parametrize("array", [ring(4), line(2)], ids=["ring", "line"])
def test_the_same_on_all_channels_gives_no_ghost_on_the_arrays_axis(array, gain):
    steps = run(replace(TALK, array=array, duration=7), lambda samples: gain * samples[:, :1] + 0 * samples)
    assert len(all_ids(steps)) == 2
    assert_no_ghost(steps)


@pytest.mark.parametrize("array", [ring(4), line(4), cloud(5)], ids=["flat", "line", "solid"])
def test_a_caller_has_no_twin_and_the_covariance_holds_the_truth(array):
    scenario = Scenario(seed=2, story="caller", people=1, duration=6, array=array)
    steps, scene = run(scenario, camera=False), rendered(scenario)[0]
    assert all_ids(steps) == {1}
    for step in between(steps, 3):
        [speaker], [place] = step.speakers, scene.positions(step.time)
        miss = wrap([speaker.azimuth, speaker.elevation] - to_angles(place - array.position))
        assert miss @ np.linalg.solve(np.reshape(speaker.direction_covariance, (2, 2)), miss) < 9
        if array != line(4):
            assert error_deg(speaker, place) < 8 and speaker.direction_covariance[0] < np.radians(25) ** 2


def test_a_caller_whom_the_rig_turns_to_keeps_the_id():
    scenario = Scenario(seed=4, story="caller", people=1, duration=9, array=ring(4), turning=True)
    steps, scene = run(scenario), rendered(scenario)[0]
    assert all_ids(steps) == {1}
    assert next(step for step in steps if step.speakers).speakers[0].last_seen is None
    assert nearest(steps[-1], scene.positions(9, scene.yaw(9))[0]).last_seen > 8


@pytest.mark.parametrize("noise", ["fan", "white"])
def test_noise_from_a_point_starts_nobody_and_marks_nobody(noise):
    steps = run(replace(QUIET, noise=noise, snr=-5))
    assert_nobody_speaks(steps)
    assert_no_ghost(steps)


def knocks(samples):
    """Damped thuds from one side, twice a second."""
    random, time = np.random.default_rng(0), np.arange(len(samples)) / RATE % 0.5
    thuds = (np.sin(2 * np.pi * 180 * time) + 0.5 * random.normal(size=len(time))) * np.exp(-time / 0.02)
    return samples + 0.3 * np.transpose([np.roll(thuds, late) for late in (2, 0, 2, 4)])


def motor(samples):
    """A whine that starts, changes its pitch and stops."""
    time = np.arange(len(samples)) / RATE
    turns = np.cumsum(np.interp(time, [2, 3, 5, 6], [60, 420, 380, 60])) / RATE
    whine = sum(np.sin(2 * np.pi * k * turns) / k for k in range(1, 9)) * (abs(time - 4) < 2)
    return samples + 0.05 * np.transpose([np.roll(whine, late) for late in (0, 2, 4, 2)])


def common_hiss(samples):
    return samples + np.random.default_rng(0).normal(0, 0.05, (len(samples), 1))


@pytest.mark.parametrize("noise", [knocks, motor, common_hiss])
def test_other_noise_starts_nobody_and_marks_nobody(noise):
    steps = run(QUIET, noise)
    assert_nobody_speaks(steps)
    assert_no_ghost(steps)


def test_in_a_minute_of_silence_after_speech_nobody_speaks_or_is_born():
    scenario = Scenario(seed=2, story="caller", people=1, duration=6, array=ring(4))
    silence = np.tile(rendered(QUIET)[1], (8, 1))[: 60 * RATE]
    steps = run(scenario, lambda samples: np.concatenate([samples, silence]), camera=False)
    assert all_ids(steps) == {1} and steps[-1].time > 65
    assert not any(each.speaking for step in between(steps, 7) for each in step.speakers)

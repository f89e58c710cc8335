"""`Tracker` on a base that drives, among people who are mostly out of view."""

from dataclasses import replace

import numpy as np
import pytest
from staging import ALWAYS, RIG, Actor, all_ids, between, during, error_deg, play, stage, standing

from vavit_ros.core.rig.rotations import from_rpy
from vavit_ros.core.tracking.tracker import Tracker

SLOWLY = np.r_[0:3:0.04, 3:30:0.25]


def ahead(time):
    return [np.interp(time, [1, 9], [0, 4]), 0, 0]


def test_somebody_whom_the_base_drives_past_stays_where_they_stood():
    actor = standing(25, 2.2)
    steps = play([actor], 10, drive=ahead)
    [speaker], place = steps[-1].speakers, actor.at(10, 0, ahead(10))
    miss = speaker.position - place
    assert place[0] < -1.5 and not speaker.visible and np.linalg.norm(miss) < 0.25
    assert miss @ np.linalg.solve(np.reshape(speaker.position_covariance, (3, 3)), miss) < 8
    assert steps[-1].rig_pose == pytest.approx([4, 0, 0, 0, 0, 0, 1])


@pytest.mark.parametrize("reach", [1.3, 3.5])
def test_a_voice_has_no_position_until_driving_past_it_tells_its_range(reach):
    actor = standing(-70, reach, speaks=ALWAYS)
    steps = play([actor], 7, sound="bands", drive=ahead)
    assert all_ids(steps) == {1} and not between(steps, 0.9)[0].speakers[0].has_position
    assert steps[-1].speakers[0].position[:2] == pytest.approx(actor.at(7, 0, ahead(7))[:2], abs=0.15 * reach)


def test_a_voice_heard_from_one_place_never_gets_a_position():
    steps = play([standing(100, speaks=ALWAYS)], 8, sound="bands")
    assert all_ids(steps) == {1} and not any(each.has_position for step in steps for each in step.speakers)


def test_who_stood_is_kept_out_of_view_and_who_left_walking_is_not():
    def yaw(time):
        return np.interp(time, [2, 2.8], [0, 120])

    stander, walker = standing(-20), Actor([(0, -5, 1.5), (4, 75, 1.5)])
    [speaker] = play([stander, walker], SLOWLY, yaw_deg=lambda time: -yaw(time))[-1].speakers
    assert error_deg(speaker, stander.at(30, -120)) < 3


def test_looking_at_somebodys_place_and_finding_nobody_ends_them():
    def yaw(time):
        return np.interp(time, [2, 3, 6, 7], [0, 120, 120, 0])

    steps = play([standing(0, found=during((0, 3)))], 9, yaw_deg=yaw)
    assert between(steps, 5.5)[0].speakers and not steps[-1].speakers


@pytest.mark.parametrize("late", [True, False], ids=["the first pose comes late", "odometry is reset"])
def test_a_new_fixed_frame_moves_nobody(late):
    actors, tracker, steps = [standing(10), standing(150, speaks=during((0, 1.5)))], Tracker(RIG), []
    for each in stage(actors, 4, sound="bands"):
        far = {"orientation": from_rpy(0, 0, 2.0), "position": np.array([40.0, -7.0, 1.0])}
        start = {} if late else {"orientation": np.eye(3), "position": np.zeros(3)}
        steps.append(tracker.step(replace(each, **(far if each.time > 2 else start))))
    assert all_ids(steps) == {1, 2}
    assert max(min(error_deg(each, actor.at(0)) for each in steps[-1].speakers) for actor in actors) < 4


def test_a_caller_is_born_while_the_array_keeps_moving_against_the_camera():
    actor, tracker = standing(120, speaks=ALWAYS), Tracker(RIG)
    for time in np.arange(40) / 25:
        array = replace(RIG.array, rpy_deg=(0.0, 0.0, 10 * time))
        tracker.place_array(array)
        [each] = stage([actor], [time], replace(RIG, array=array), "bands", seed=round(25 * time))
        step = tracker.step(replace(each, sounds=each.sounds[-1:]))
    assert error_deg(step.speakers[0], actor.at(0)) < 5

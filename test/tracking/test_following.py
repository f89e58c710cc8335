"""`Tracker` by sight: birth, death, ids and range."""

from dataclasses import replace

import numpy as np
import pytest
from staging import RIG, Actor, all_ids, between, during, error_deg, id_of, play, stage, standing

from vavit_ros.core.errors import InputError
from vavit_ros.core.observations import Heads, Observation
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.tracking.tracker import Tracker

WALKER = Actor([(0, -25, 1.5), (4, 25, 2.5)])
CROSSING = [Actor([(0, -22, 1.8), (5, 22, 1.8)]), Actor([(0, 22, 2.8), (5, -22, 2.8)])]


def assert_follows(actor, steps, degrees=1.5):
    assert all_ids(steps) == {1}
    assert max(error_deg(step.speakers[0], actor.at(step.time)) for step in between(steps, 0.6)) < degrees


def test_a_walker_is_followed_in_direction_and_range_with_an_honest_covariance():
    steps = play([WALKER], 4)
    assert_follows(WALKER, steps)
    for step in between(steps, 0.6):
        [speaker], place = step.speakers, WALKER.at(step.time)
        miss = speaker.position - place
        assert speaker.visible and speaker.last_seen == step.time and speaker.confidence > 0.9
        assert not speaker.speaking and speaker.last_heard is None
        assert np.linalg.norm(miss) < 0.08 * np.linalg.norm(place)
        assert miss @ np.linalg.solve(np.reshape(speaker.position_covariance, (3, 3)), miss) < 20


def test_the_centre_is_about_as_sure_as_sight_and_motion_together_and_no_surer():
    [speaker] = play([WALKER], 2)[-1].speakers
    together = 1 / (
        1 / np.array(speaker.sight_covariance[::3]) + 1 / np.array(speaker.motion_covariance[::3])
    )
    ratios = np.reshape(speaker.image_covariance, (6, 6)).diagonal()[:2] / together
    assert 0.95 < ratios.min() <= ratios.max() < 3
    assert not any(speaker.hearing_covariance)


@pytest.mark.parametrize(
    "intervals",
    [
        np.full(24, 1 / 6),
        np.full(480, 1 / 120),
        np.random.default_rng(0).choice([0.002, 0.03, 0.07, 0.2], 55),
    ],
    ids=["6 a second", "120 a second", "uneven"],
)
def test_steps_may_come_at_any_pace(intervals):
    assert_follows(WALKER, play([WALKER], np.cumsum(intervals) - intervals[0]))


def test_a_frame_that_was_not_looked_at_is_not_one_with_nobody_in_it():
    def last_step(looked):
        tracker = Tracker(RIG)
        for each in stage([standing(10)], 3.5):
            step = tracker.step(
                each if each.time < 2 else replace(each, heads=Heads(each.time, looked=looked))
            )
        return step

    assert [speaker.id for speaker in last_step(looked=False).speakers] == [1]
    assert not last_step(looked=True).speakers


def test_a_slightly_older_stamp_changes_no_id():
    tracker = Tracker(RIG)
    steps = [
        tracker.step(replace(each, time=each.time - 0.06 * (each.frame % 9 == 0)))
        for each in stage([WALKER], 4)
    ]
    assert_follows(WALKER, steps, degrees=2.5)


def test_boxes_that_do_not_last_start_nobody():
    random, tracker = np.random.default_rng(0), Tracker(RIG)
    for time in np.arange(200) / 25:
        boxes = np.c_[random.uniform(0, 450, (2, 2)), random.uniform(20, 80, (2, 1)) * [0.8, 1]]
        assert not tracker.step(Observation(time, 1, Heads(time, boxes, np.full(2, 0.7)))).speakers


@pytest.mark.parametrize("descriptors", [True, False])
def test_ids_survive_crossing(descriptors):
    steps = play(CROSSING, 5, descriptors=descriptors)
    assert [id_of(actor, steps, 4.8) for actor in CROSSING] == [id_of(actor, steps, 1) for actor in CROSSING]
    assert all_ids(steps) == {1, 2}


def test_ids_survive_meeting_and_turning_back():
    actors = [
        Actor([(0, side, reach), (2.5, 0, reach), (3.5, 0, reach), (6, side, reach)])
        for side, reach in ((20, 2.0), (-20, 2.4))
    ]
    steps = play(actors, 7)
    assert [id_of(actor, steps, 6.8) for actor in actors] == [id_of(actor, steps, 1) for actor in actors]


def test_somebody_hidden_stays_listed_and_keeps_their_id():
    hider = Actor([(0, 20, 3.0), (2, 0, 3.0), (4.5, 0, 3.0), (6.5, 20, 3.0)])
    steps = play([standing(0, 1.5), hider], 7)
    identity = id_of(hider, steps, 0.8)
    for step in between(steps, 2.2, 4.3):
        assert [each.visible for each in step.speakers if each.id == identity] == [False]
    assert id_of(hider, steps, 6.8) == identity
    assert all_ids(steps) == {1, 2}


def test_who_leaves_and_returns_elsewhere_has_their_id_and_a_stranger_a_new_one():
    leaver = Actor([(0, 10, 2), (2, 10, 2), (4, 60, 2), (44, 300, 2), (46, 345, 2)])
    stranger = Actor([(0, 60, 2.5), (42, 60, 2.5), (44, 15, 2.5)])
    times = np.r_[0:5:0.04, 5:42:0.5, 42:48:0.04]
    steps = play([leaver, stranger], times)
    assert not between(steps, 40)[0].speakers
    assert [id_of(actor, steps, 47.5) for actor in (leaver, stranger)] == [1, 2]


def test_who_is_gone_for_longer_than_the_memory_is_a_new_person():
    steps = play(
        [standing(0, found=during((0, 2), (9, 11)))], 11, settings=Settings().with_values({"memory": 3})
    )
    assert [all_ids(between(steps, *span)) for span in ((0, 2), (5, 9), (9, 11))] == [{1}, set(), {2}]


def test_a_reset_forgets_everybody_and_gives_no_id_twice():
    tracker = Tracker(RIG)
    before = list(map(tracker.step, stage([WALKER], 2)))
    tracker.reset()
    assert (all_ids(before), all_ids(map(tracker.step, stage([WALKER], 2)))) == ({1}, {2})


def test_people_stay_where_they_are_while_the_rig_turns_away_and_back():
    actor = standing(10)

    def yaw(time):
        return np.interp(time, [1, 3, 4, 6], [0, 150, 150, 0])

    steps = play([actor], 7, settings=Settings().with_values({"max_uncertainty": 180}), yaw_deg=yaw)
    assert all_ids(steps) == {1}
    assert not between(steps, 3.5)[0].speakers[0].has_image_state
    assert max(error_deg(step.speakers[0], actor.at(0, yaw(step.time))) for step in between(steps, 1)) < 5


def test_body_boxes_give_body_boxes_and_the_bodys_range():
    rig, actor = Rig(replace(RIG.camera, boxes="body")), Actor([(0, -20, 4.0), (4, 20, 5.0)])
    steps = play([actor], 4, rig)
    assert_follows(actor, steps)
    [speaker], depth = steps[-1].speakers, actor.at(4)[0]
    assert speaker.box[2:] == pytest.approx(rig.camera.focal * [0.55, 1.7] / depth, rel=0.08)
    assert speaker.position[0] == pytest.approx(depth, rel=0.08)


def test_boxes_that_are_nan_empty_or_duplicated_are_skipped_and_counted():
    clean, dirty = Tracker(RIG), Tracker(RIG)
    for each in stage([WALKER], 2):
        box, descriptor = each.heads.boxes[0], each.heads.descriptors[0]
        boxes = np.array([[np.nan, 5, 20, 20], box, [9, 9, 0, 30], box, [9, 9, 20, -4], [5, 5, np.inf, 9]])
        heads = Heads(each.time, boxes, np.full(6, 0.9), np.tile(descriptor, (6, 1)))
        assert dirty.step(replace(each, heads=heads)) == clean.step(each)
    assert (clean.skipped_boxes, dirty.skipped_boxes) == (0, 5 * 50)


def test_descriptors_may_change_their_length_or_stop():
    tracker, steps = Tracker(RIG), []
    for each in stage([WALKER], 4):
        descriptors = [each.heads.descriptors, each.heads.descriptors[:, :5], None][int(each.time) % 3]
        steps.append(tracker.step(replace(each, heads=replace(each.heads, descriptors=descriptors))))
    assert_follows(WALKER, steps)


def test_boxes_without_a_camera_are_refused():
    with pytest.raises(InputError, match="no camera"):
        Tracker(Rig()).step(next(stage([WALKER], 1)))

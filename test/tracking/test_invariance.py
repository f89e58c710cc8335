"""What must not depend on the frame rate, the kind of box, or on what an input leaves out."""

from dataclasses import replace

import numpy as np
import pytest
from staging import ALWAYS, RIG, Actor, all_ids, between, during, error_deg, id_of, play, stage, standing

from vavit_ros.core.observations import Directions
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.tracking.tracker import Tracker

RATES = [1, 5, 25, 160]


def with_scores(observations, score):
    for each in observations:
        yield replace(each, heads=replace(each.heads, scores=np.full(len(each.heads.boxes), score)))


def test_sound_before_the_first_image_respects_the_arrays_pose():
    turned, actor = replace(RIG.array, rpy_deg=(0.0, 0.0, 90.0)), standing(10, speaks=ALWAYS)
    tracker, steps = Tracker(Rig(array=turned)), []
    for each in stage([actor], 3, Rig(RIG.camera, turned), "bands"):
        steps.append(
            tracker.step(replace(each, **({"heads": None} if each.time < 1.5 else {"camera": RIG.camera})))
        )
    assert all_ids(steps) == {1}
    assert max(error_deg(each, actor.at(0)) for step in steps for each in step.speakers) < 5


@pytest.mark.parametrize("fps", RATES)
def test_boxes_of_middling_score_start_somebody_at_any_rate(fps):
    steps = list(map(Tracker(RIG).step, with_scores(stage([standing(10)], np.arange(0, 3.01, 1 / fps)), 0.7)))
    assert all_ids(steps) == {1} and all(step.speakers for step in between(steps, max(0.5, 2 / fps)))


def test_one_look_a_second_among_frames_that_were_not_looked_at_lists_somebody_throughout():
    tracker, steps = Tracker(RIG), []
    for each in stage([standing(10)], 5):
        steps.append(
            tracker.step(
                each if each.frame % 25 == 1 else replace(each, heads=replace(each.heads, looked=False))
            )
        )
    assert all_ids(steps) == {1} and all(step.speakers for step in between(steps, 2.1))


@pytest.mark.parametrize("fps", RATES[1:])
def test_whoever_was_seen_for_a_second_is_remembered_at_any_rate(fps):
    assert all_ids(play([standing(10, found=during((0, 1.3), (3, 4)))], np.arange(0, 4, 1 / fps))) == {1}


def test_a_silent_walker_who_passes_an_unseen_talker_does_not_take_their_id():
    talker = standing(0, 4.0, speaks=ALWAYS, found=during())
    walker = Actor([(0, -30, 1.5), (5, 30, 1.5)])
    steps = play([talker, walker], 5, sound="bands")
    assert [id_of(each, steps, 4.8) for each in (walker, talker)] == [
        id_of(each, steps, 1) for each in (walker, talker)
    ]
    assert len(all_ids(steps)) == 2


@pytest.mark.parametrize(("memory", "ids"), [(600, {1}), (30, {1, 2})])
def test_memory_holds_for_people_without_descriptors(memory, ids):
    actor, times = standing(10, found=during((0, 2), (100, 102))), np.r_[0:3:0.04, 3:100:1, 100:102:0.04]
    assert (
        all_ids(play([actor], times, settings=Settings().with_values({"memory": memory}), descriptors=False))
        == ids
    )


def test_heads_need_no_scores_and_directions_no_elevations():
    actors, tracker = [standing(10), standing(140, speaks=ALWAYS)], Tracker(RIG)
    for each in stage(actors, 2, sound="directions"):
        sounds = tuple(Directions(sound.time, sound.azimuths) for sound in each.sounds)
        step = tracker.step(replace(each, heads=replace(each.heads, scores=np.zeros(0)), sounds=sounds))
    assert sorted(round(np.degrees(each.azimuth), -1) for each in step.speakers) == [10, 140]


def test_the_position_of_a_whole_body_is_its_heads():
    actor = standing(10, 4.0)
    [speaker] = play([actor], 2, Rig(replace(RIG.camera, boxes="body")))[-1].speakers
    assert speaker.position == pytest.approx(actor.at(0), abs=0.12)


@pytest.mark.parametrize(
    "choice", [{"motion": "m_step"}, {"birth": "sequence"}, {"diarization": "threshold"}]
)
def test_each_of_the_papers_choices_follows_a_talker_out_of_view(choice):
    actor, other = Actor([(0, 0, 2), (1, 0, 2), (6, 70, 2)], speaks=ALWAYS), standing(-25)
    steps = play([actor, other], 6, settings=Settings().with_values(choice), sound="bands")
    [speaker] = [each for each in steps[-1].speakers if each.speaking]
    assert all_ids(steps) == {1, 2} and error_deg(speaker, actor.at(6)) < 8
    assert steps != play([actor, other], 6, sound="bands")

"""`Tracker` with each of its two audio models, on scripted sound."""

from dataclasses import replace

import numpy as np
import pytest
from staging import (
    ALWAYS,
    RIG,
    Actor,
    all_ids,
    between,
    during,
    error_deg,
    id_of,
    nearest,
    play,
    stage,
    standing,
    talk_share,
)

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.tracking.tracker import Tracker
from vavit_ros.tools.simulation.microphones import ring

APART = replace(RIG, array=replace(RIG.array, position=(2.6, -1.5, -0.6), rpy_deg=(0.0, 0.0, 130.0)))
UPSIDE_DOWN = replace(RIG, array=replace(RIG.array, rpy_deg=(180.0, 0.0, -60.0)))
BODIES = replace(RIG, camera=replace(RIG.camera, boxes="body"))


@pytest.fixture(params=["bands", "directions"])
def sound(request):
    return request.param


@pytest.mark.parametrize(
    "rig", [RIG, APART, UPSIDE_DOWN, BODIES], ids=["on top", "apart", "upside down", "bodies"]
)
def test_the_right_one_of_two_is_marked_speaking(sound, rig):
    actors = [standing(-15, 2.2, speaks=during((1, 2.5))), standing(15, 3.0, speaks=during((3, 4.5)))]
    steps = play(actors, 5.5, rig, sound=sound)
    ids = [id_of(actor, steps, 0.9) for actor in actors]
    spans = (0, 1), (1.3, 2.5), (3.3, 4.5), (5, 5.5)
    shares = [[talk_share(between(steps, *span), each) for each in ids] for span in spans]
    assert np.array(shares) == pytest.approx(np.array([[0, 0], [1, 0], [0, 1], [0, 0]]), abs=0.1)
    assert all_ids(steps) == {1, 2}
    assert nearest(steps[-1], actors[0].at(0)).last_heard == pytest.approx(2.5, abs=0.5)


def test_two_who_speak_at_once_are_both_marked_and_a_third_is_not(sound):
    actors = [standing(-25, speaks=ALWAYS), standing(25, speaks=during((1, 4))), standing(0)]
    steps = play(actors, 4, sound=sound)
    shares = [talk_share(between(steps, 1.5), id_of(actor, steps, 1)) for actor in actors]
    assert min(shares[:2]) > 0.6 and shares[2] < 0.05


@pytest.mark.parametrize("fps", [7, 60])
def test_speech_is_marked_at_any_frame_rate(sound, fps):
    steps = play([standing(10, speaks=during((1, 2.5)))], np.arange(0, 4, 1 / fps), sound=sound)
    assert talk_share(between(steps, 1.3, 2.5), 1) > 0.9
    assert talk_share(between(steps, 3.1), 1) == 0


def test_a_talker_is_followed_out_of_view_and_round_the_back(sound):
    actor = Actor([(0, 0, 2), (1, 0, 2), (13, 240, 2)], speaks=ALWAYS)
    steps = play([actor], 13, sound=sound)
    assert all_ids(steps) == {1}
    assert max(error_deg(step.speakers[0], actor.at(step.time)) for step in between(steps, 1)) < 10
    assert not steps[-1].speakers[0].visible and steps[-1].speakers[0].speaking


def test_a_caller_is_born_by_voice_and_keeps_the_id_once_seen(sound):
    caller = standing(160, speaks=during((1, 3)))

    def yaw(time):
        return np.interp(time, [2.5, 5], [0, 160])

    steps = play([caller, standing(-10)], 6, sound=sound, yaw_deg=yaw)
    heard, seen = (nearest(between(steps, time)[0], caller.at(0, yaw(time))) for time in (2.4, 5.8))
    assert error_deg(heard, caller.at(0)) < 5
    assert heard.speaking and heard.last_seen is None and not (heard.has_position or heard.has_image_state)
    assert seen.id == heard.id and seen.visible and seen.has_position
    assert all_ids(steps) == {1, 2}


def test_hearing_alone_tells_two_talkers_apart(sound):
    actors = [standing(60, speaks=during((0, 2), (4.5, 6))), standing(-120, speaks=during((2.3, 4.2)))]
    steps = play(actors, 6, Rig(array=RIG.array), sound=sound)
    assert [id_of(actors[each], steps, time) for each, time in ((0, 1.9), (1, 4.1), (0, 5.9))] == [1, 2, 1]
    assert all_ids(steps) == {1, 2}


def test_somebody_who_was_only_heard_is_listed_for_as_long_as_max_uncertainty_says(sound):
    def last_listed(limit):
        settings = Settings().with_values({"max_uncertainty": limit})
        steps = play(
            [standing(120, speaks=during((0, 2)))], np.r_[0:3:0.04, 3:30:0.4], settings=settings, sound=sound
        )
        silent = [each for step in between(steps, 3) for each in step.speakers]
        assert all(each.direction_covariance[0] <= np.radians(limit) ** 2 for each in silent)
        return max(step.time for step in steps if step.speakers)

    assert last_listed(2) < 3 and last_listed(15) > 29


def test_nobody_is_born_where_the_rig_says_to_ignore(sound):
    rig = replace(RIG, array=replace(RIG.array, ignore_deg=(115.0,)))
    steps = play(
        [standing(120, speaks=during((0, 2))), standing(-90, speaks=during((2.5, 4)))], 4, rig, sound=sound
    )
    assert all_ids(steps) == {1} and error_deg(steps[-1].speakers[0], [0, -1]) < 5


def test_a_short_sound_starts_nobody(sound):
    assert not all_ids(play([standing(120, speaks=during((1, 1.12), (3, 3.12)))], 4, sound=sound))


def test_hearing_does_not_drag_somebody_who_is_seen(sound):
    """The array is 6 degrees off its rig file."""
    actor, true = standing(10, speaks=ALWAYS), replace(RIG, array=replace(RIG.array, rpy_deg=(0.0, 0.0, 6.0)))
    heard = between(map(Tracker(RIG).step, stage([actor], 4, true, sound)), 1)
    assert talk_share(heard, 1) > 0.9 and all_ids(heard) == {1}
    for step, deaf in zip(heard, between(play([actor], 4), 1), strict=True):
        assert step.speakers[0].azimuth == pytest.approx(deaf.speakers[0].azimuth, abs=np.radians(0.3))


def test_hearing_does_not_drag_somebody_silent_who_is_out_of_view(sound):
    actors = [Actor([(0, 25, 2), (1, 25, 2), (3, 42, 2)]), standing(15, 2.5, speaks=during((1, 6)))]
    heard, deaf = (play(actors, 6, sound=each) for each in (sound, None))
    identity = id_of(actors[0], heard, 0.9)
    [silent], [unheard] = (
        [each for each in run[-1].speakers if each.id == identity] for run in (heard, deaf)
    )
    assert silent.azimuth == pytest.approx(unheard.azimuth, abs=np.radians(2))
    assert talk_share(heard, identity) < 0.03


def test_each_sense_may_stop_and_come_back(sound):
    actor, tracker, steps = Actor([(0, -25, 2), (9, 25, 2)], speaks=ALWAYS), Tracker(RIG), []
    for each in stage([actor], 9, sound=sound):
        lost = {"sounds": ()} if 2 <= each.time < 4 else {"heads": None} if 5 <= each.time < 8 else {}
        steps.append(tracker.step(replace(each, **lost)))
    assert all_ids(steps) == {1}
    assert max(error_deg(step.speakers[0], actor.at(step.time)) for step in between(steps, 1)) < 5
    assert [talk_share(between(steps, *span), 1) for span in ((2.8, 4), (4.5, 9))] == [0, 1]


def test_features_of_another_array_are_refused_and_change_nothing():
    observations, tracker = list(stage([standing(0, speaks=ALWAYS)], 1, sound="bands")), Tracker(RIG)
    with pytest.raises(InputError, match=r"4 microphones.* 6"):
        tracker.step(next(stage([], [50.0], Rig(array=ring(4)), "bands")))
    assert list(map(tracker.step, observations)) == list(map(Tracker(RIG).step, observations))


def test_cutting_the_input_changes_no_earlier_step_and_two_runs_are_equal(sound):
    actors = [Actor([(0, -20, 2), (3, 50, 2)], speaks=ALWAYS), standing(150, speaks=during((1, 3)))]
    assert play(actors, 3, sound=sound)[:40] == play(actors, 1.6, sound=sound)


def test_a_voice_that_leaps_is_another_talker_and_one_that_glides_is_the_same(sound):
    rig = Rig(array=RIG.array)
    talkers = [standing(10, speaks=during((0, 2))), standing(55, speaks=during((2.2, 4)))]
    assert all_ids(play(talkers, 4, rig, sound=sound)) == {1, 2}
    walker = Actor([(1.5, 10, 0.8), (3.5, 100, 0.8)], speaks=ALWAYS)
    assert all_ids(play([walker], 4, rig, sound=sound)) == {1}


def test_whoever_stops_just_outside_the_picture_is_kept_there():
    actor = Actor([(0, 20, 2), (3, 39, 2)])
    [speaker] = play([actor], 8)[-1].speakers
    assert not speaker.visible and error_deg(speaker, actor.at(8)) < 8

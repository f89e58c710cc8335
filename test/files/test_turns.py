import pytest

from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.files.turns import TurnFinder


def turns(talkers_by_time):
    finder, found = TurnFinder(), []
    for time, talkers in talkers_by_time.items():
        speakers = tuple(Speaker(n, 1, True, True, 1, None, None, 0, 0, (1, 0, 0, 1)) for n in talkers)
        found += finder.add(SpeakerArray(time, None, speakers))
    return [(turn.label, turn.start, pytest.approx(turn.end)) for turn in found + finder.finish()]


def test_a_step_covers_its_frames_interval_and_turns_come_by_start():
    steps = {0.0: [], 0.1: [1], 0.2: [1, 2], 0.3: [1], 0.4: [], 0.5: [2]}
    assert turns(steps) == [("1", 0.1, 0.4), ("2", 0.2, 0.3), ("2", 0.5, 0.6)]


def test_nobody_speaks_through_a_hole_in_the_recording():
    assert turns({0.0: [1], 0.1: [1], 9.0: [1], 9.1: []}) == [("1", 0, 0.2), ("1", 9, 9.1)]


def test_no_turn_starts_before_zero_or_runs_backward():
    assert turns({-0.2: [1], -0.1: [2], 0.1: [3], 0.05: [], 0.2: []}) == [("2", 0, 0.1)]

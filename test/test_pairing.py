import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vavit_ros.core.observations import BLOCK, Directions, Heads
from vavit_ros.core.pairing import MAX_WAIT, Pairing, pair
from vavit_ros.core.rig.rotations import from_rpy


def frames(start, end, fps=25):
    return [(Heads(time), None) for time in np.arange(round(start * fps), round(end * fps)) / fps]


def blocks(start, end):
    return [Directions(time) for time in np.arange(round(start / BLOCK), round(end / BLOCK)) * BLOCK]


def outline(steps):
    return [(step.time, step.frame, [sound.time for sound in step.sounds]) for step in steps]


def feed(pairing, heads, sounds, heads_delay=0.0, sound_delay=0.0):
    """Each step, and when it came out, for streams that arrive with these delays."""
    arrivals = [(each.time + heads_delay, pairing.add_heads, each) for each, _ in heads]
    arrivals += [(each.time + BLOCK + sound_delay, pairing.add_sound, each) for each in sounds]
    return [(now, step) for now, add, each in sorted(arrivals, key=lambda a: a[0]) for step in add(each)]


@pytest.mark.parametrize("fps", [30, 60])
def test_with_a_fast_camera_each_block_goes_to_the_frame_nearest_to_its_end(fps):
    steps = pair(frames(0, 3, fps), blocks(0, 2), fps=fps)
    apart = [abs(sound.time + BLOCK - step.time) for step in steps for sound in step.sounds]
    assert len(apart) == 50 and max(apart) < 0.5 / fps + 0.002


@pytest.mark.parametrize("fps", [5, 15, 25])
def test_each_block_goes_to_the_frame_in_whose_interval_it_ends(fps):
    steps = list(pair(frames(0, 2, fps), blocks(0, 2), fps=fps))
    assert [step.frame for step in steps] == list(range(1, 2 * fps + 1))
    assert sum(len(step.sounds) for step in steps) == 50
    for step in steps:
        assert all(step.time < sound.time + BLOCK < step.time + 1 / fps + 1e-6 for sound in step.sounds)


def test_the_frame_rate_is_learned_from_the_stamps():
    assert {len(step.sounds) for step in list(pair(frames(0, 4, 12.5), blocks(0, 4)))[3:]} == {2}


def test_each_input_may_stop_and_come_back():
    steps = list(pair(frames(0, 2) + frames(3, 5), blocks(0, 1) + blocks(1.6, 4) + blocks(4.8, 6)))
    assert np.allclose([step.time for step in steps], np.arange(150) * BLOCK)
    assert [step.frame is None for step in steps] == [2 <= n / 25 < 3 or n / 25 >= 5 for n in range(150)]
    assert sum(len(step.sounds) for step in steps) == 25 + 60 + 30


@pytest.mark.parametrize(("heads_delay", "sound_delay"), [(0.15, 0), (0, 0.15), (0.08, 0.05)])
def test_delays_within_the_wait_change_nothing(heads_delay, sound_delay):
    pairing = Pairing(30)
    live = feed(pairing, frames(0, 2, 30), blocks(0, 2), heads_delay, sound_delay)
    assert outline([step for _, step in live] + pairing.flush()) == outline(
        pair(frames(0, 2, 30), blocks(0, 2), fps=30)
    )


def test_a_silent_input_is_waited_for_once_and_briefly():
    for heads, sounds in [(frames(0, 3), blocks(0, 1)), (frames(0, 1), blocks(0, 3))]:
        delays = [now - step.time for now, step in feed(Pairing(), heads, sounds)]
        assert len(delays) == 75
        assert max(delays) < MAX_WAIT + 3 * BLOCK
        assert max(delays[40:]) < BLOCK + 1e-6


@pytest.mark.parametrize(("heads_delay", "sound_delay"), [(0.9, 0), (0, 0.9)])
def test_streams_far_apart_lose_nothing_and_do_not_interleave(heads_delay, sound_delay):
    pairing = Pairing()
    live = feed(pairing, frames(0, 6), blocks(0, 6), heads_delay, sound_delay)
    live += [(7, step) for step in pairing.flush()]
    assert all(step.frame for now, step in live if 1 < now < 6)
    assert sum(len(step.sounds) for _, step in live) == 150


def test_sound_in_long_chunks_does_not_pass_for_a_silent_camera():
    pairing, steps = Pairing(), []
    for start in np.arange(0, 4, 0.4):
        steps += [step for heads, _ in frames(start, start + 0.4) for step in pairing.add_heads(heads)]
        steps += [step for sound in blocks(start, start + 0.4) for step in pairing.add_sound(sound)]
    assert [step.frame for step in steps] == list(range(1, 101))


@pytest.mark.parametrize("heads_delay", [0, 0.2])
def test_a_loop_restarts_once_and_mixes_no_old_with_new(heads_delay):
    events = []
    pairing = Pairing(on_restart=lambda: events.append("restart"))
    arrivals = [(n * BLOCK + heads_delay, pairing.add_heads, Heads(n % 50 * BLOCK)) for n in range(100)]
    arrivals += [((n + 1) * BLOCK, pairing.add_sound, Directions(n % 50 * BLOCK)) for n in range(100)]
    for _, add, each in sorted(arrivals, key=lambda a: a[0]):
        events += add(each)
    assert events.count("restart") == 1
    again = events[events.index("restart") + 1 :]
    assert [(step.time, len(step.sounds)) for step in again] == [(n * BLOCK, 1) for n in range(50)]


def events(count=100):
    """Time of arrival, kind and stamp, with a pose for each frame and each block."""
    delays = {"o": 0, "s": BLOCK, "h": 0.01}
    return sorted(
        (n * BLOCK + delay, kind, n * BLOCK) for n in range(count) for kind, delay in delays.items()
    )


def made(kind, stamp, now):
    return {"h": (Heads(stamp), None), "s": (Directions(stamp),), "o": (stamp, from_rpy(0, 0, now / 4))}[kind]


def live(arrivals, on_restart=pytest.fail):
    pairing = Pairing(on_restart=lambda: on_restart("restart"))
    add = {"h": pairing.add_heads, "s": pairing.add_sound, "o": pairing.add_orientation}
    return [
        step for now, kind, stamp in arrivals for step in add[kind](*made(kind, stamp, now))
    ] + pairing.flush()


def offline(arrivals):
    heads, sounds, poses = ([made(kind, t, now) for now, kind, t in arrivals if kind == k] for k in "hso")
    return list(pair(heads, [sound for (sound,) in sounds], poses, on_restart=pytest.fail))


@pytest.mark.parametrize("run", [live, offline])
@pytest.mark.parametrize("error", [-1e9, -0.6, 0.6, 1e9])
@pytest.mark.parametrize("strays", [(5,), (1, 10, 12, 20, 21)])
@pytest.mark.parametrize(
    ("kinds", "faulty"), [("hso", "h"), ("hso", "s"), ("hso", "o"), ("h", "h"), ("s", "s")]
)
def test_stray_stamps_change_no_step(run, error, strays, kinds, faulty):
    clean = [each for each in events(30) if each[1] in kinds]
    spoilt = [(now, k, t + error * (k == faulty and round(t / BLOCK) in strays)) for now, k, t in clean]
    for step, wanted in zip(run(spoilt), run(clean), strict=True):
        assert (step.frame, len(step.sounds)) == (wanted.frame, len(wanted.sounds))
        assert step.time == pytest.approx(wanted.time)
        assert "o" not in kinds or np.allclose(step.orientation, wanted.orientation)


@pytest.mark.parametrize("faulty", "so")
@pytest.mark.parametrize("jump", [-3, 3])
def test_sound_or_poses_that_jump_alone_restart_nothing_and_lose_no_frame(faulty, jump):
    steps = live([(now, k, t + jump * (k == faulty and 1 < t < 3)) for now, k, t in events(200)])
    assert [step.frame for step in steps if step.frame] == list(range(1, 201))
    assert [len(step.sounds) for step in steps[-50:]] == [1] * 50
    assert np.allclose(steps[-1].orientation, from_rpy(0, 0, steps[-1].time / 4))


@pytest.mark.parametrize("kinds", ["hso", "h", "s", "so"])
def test_time_that_stays_back_restarts_once_and_loses_nothing_new(kinds):
    restarts = []
    steps = live([(now, k, t - 2 * (t > 1.99)) for now, k, t in events() if k in kinds], restarts.append)
    assert len(restarts) == 1
    assert [step.time for step in steps[-50:]] == pytest.approx(np.arange(50) * BLOCK)


@pytest.mark.parametrize("seed", range(3))
def test_a_loaded_machine_that_stalls_and_drops_each_input_restarts_nothing(seed):
    dice, arrivals = np.random.default_rng(seed), []
    for kind in "hso":
        awake = np.cumsum(dice.choice([0.04, 0.3, 1.5, 3], 500, p=[0.85, 0.1, 0.03, 0.02]))
        late = [(awake[np.searchsorted(awake, now)], k, t) for now, k, t in events(500) if k == kind]
        arrivals += [(now, k, t) for now, k, t in late if now - t < 0.2 or dice.random() < 0.3 * (k != "h")]
    steps = live(sorted(arrivals))
    assert [step.time for step in steps if step.frame] == [t for _, k, t in arrivals if k == "h"]


def test_a_detector_that_keeps_stalling_passes_for_silent_only_once():
    arrivals = [(np.ceil(now / 0.7) * 0.7 if k == "h" else now, k, t) for now, k, t in events(200)]
    steps = live(sorted(arrivals))
    assert [step.frame for step in steps[-170:]] == list(range(31, 201))


def test_a_camera_that_sends_a_frame_a_second_keeps_its_times():
    assert [step.time for step in pair(frames(0, 9, 1), on_restart=pytest.fail)] == list(range(9))


def test_a_slightly_older_stamp_is_a_step_like_any_other():
    times = [0, 0.04, 0.12, 0.08, 0.16]
    steps = pair([(Heads(time), None) for time in times], blocks(0, 0.2), on_restart=pytest.fail)
    assert [step.time for step in steps] == times


@pytest.mark.parametrize("heads", [frames(0, 2, 30), []])
def test_orientation_is_interpolated_to_each_observation(heads):
    samples = [(time, from_rpy(0, 0, time)) for time in np.arange(0, 2.2, 0.1)]
    for step in pair(heads, blocks(0, 2), samples, fps=30):
        assert np.allclose(step.orientation, from_rpy(0, 0, step.time), atol=1e-4)
        for sound, rotation in zip(step.sounds, step.sound_orientations, strict=True):
            assert np.allclose(rotation, from_rpy(0, 0, sound.time + BLOCK / 2), atol=1e-4)


def test_cutting_the_input_changes_no_earlier_step():
    whole = outline(pair(frames(0, 3, 30), blocks(0, 3), fps=30))
    for count in (10, 31, 47):
        heard = [sound for sound in blocks(0, 3) if sound.time + BLOCK <= count / 30 + 1e-9]
        assert outline(pair(frames(0, 3, 30)[:count], heard, fps=30)) == whole[:count]


@pytest.mark.parametrize("offset", [-1e6, 0, 1e6])
def test_stuck_or_unrelated_clocks_hold_only_so_much(offset):
    pairing = Pairing()
    for _ in range(1000):
        pairing.add_heads(Heads(5.0))
        pairing.add_sound(Directions(4.9 + offset))
    held = pairing.flush()
    assert len(held) + sum(len(step.sounds) for step in held) < 400


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from("hso"), st.floats(0, 0.4)), max_size=200))
def test_without_a_jump_back_everything_comes_out_once_and_in_order(events):
    pairing, steps, clocks = Pairing(on_restart=pytest.fail), [], dict.fromkeys("hso", 0.0)
    add = {
        "h": lambda time: pairing.add_heads(Heads(time)),
        "s": lambda time: pairing.add_sound(Directions(time)),
        "o": lambda time: pairing.add_orientation(time, np.eye(3)),
    }
    for kind, passed in events:
        clocks[kind] += passed
        steps += add[kind](clocks[kind])
    steps += pairing.flush()
    kinds = [kind for kind, _ in events]
    assert [step.frame for step in steps if step.heads] == list(range(1, kinds.count("h") + 1))
    heard = [sound.time for step in steps for sound in step.sounds]
    assert len(heard) == kinds.count("s") and heard == sorted(heard)

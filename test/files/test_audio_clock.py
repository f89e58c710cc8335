"""Time follows the count of samples, and is steered by the stamps."""

import numpy as np
import pytest

from vavit_ros.core.audio.clock import AudioClock

CHUNKS = [0.01, 0.032, 0.128]


def follow(stamps, duration):
    clock = AudioClock()
    return np.array([clock.time(stamp, duration) for stamp in stamps])


def late(count, mean=0.005):
    return np.random.default_rng(0).exponential(mean, count)


@pytest.mark.parametrize("duration", CHUNKS)
def test_exact_stamps_are_kept_also_over_lost_chunks(duration):
    truth = np.delete(np.arange(400) * duration, [100, 200, 201, 202])
    assert follow(truth, duration) == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize("duration", CHUNKS)
@pytest.mark.parametrize("jitter", [0.005, 0.02])
def test_jitter_makes_no_gaps(duration, jitter):
    truth = 1.7e9 + np.arange(round(60 / duration)) * duration
    times = follow(truth + np.random.default_rng(1).uniform(-jitter, jitter, len(truth)), duration)
    assert np.abs(times - truth)[len(truth) // 6 :].max() < jitter / 2
    assert np.abs(np.diff(times) - duration).max() < 0.02


@pytest.mark.parametrize("drift", [-1e-3, 1e-3])
def test_a_drifting_sound_card_is_followed(drift):
    truth = np.arange(10_000) * 0.032 * (1 + drift)
    assert np.abs(follow(truth + late(len(truth)), 0.032) - truth).max() < 0.012


@pytest.mark.parametrize("lost", [1, 5, 150])
def test_lost_chunks_are_made_up_for_within_a_second_under_jitter(lost):
    truth = np.delete(np.arange(400 + lost) * 0.032, range(200, 200 + lost))
    errors = follow(truth + late(400), 0.032) - truth
    assert np.abs(errors[:200]).max() < 0.01
    assert np.abs(errors[231:]).max() < 0.01


@pytest.mark.parametrize("stall", [0.1, 0.3, 1.5, 2.5])
def test_chunks_that_arrive_in_a_burst_after_a_stall_are_soon_on_time_again(stall):
    truth = np.arange(400) * 0.032
    arrivals = np.where(truth > 5, np.maximum(truth, 5 + stall), truth) + late(400, 0.001)
    times = follow(arrivals, 0.032)
    assert np.abs(times - truth)[truth > 6.5 + 2 * stall].max() < 0.02
    assert (np.diff(times) > 0).all()


def test_time_starts_again_with_the_stamps():
    truth = np.tile(np.arange(100) * 0.032, 2)
    assert follow(truth, 0.032) == pytest.approx(truth)

"""The robot's own voice, through a room whose echo and talker are known apart."""

from functools import cache

import numpy as np
import pytest
import soxr
from scipy.signal import fftconvolve

from vavit_ros.core.audio.bands import FREQUENCIES, RATE, microphone_pairs
from vavit_ros.core.audio.front_end import AudioFrontEnd
from vavit_ros.core.audio.playback import Playback, RobotSpeaking
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.voices import voice_of

LENGTH = 10 * RATE
TIME = np.arange(LENGTH) / RATE
TALKER, LOUDSPEAKER = np.array([0, 3, 1]), np.array([4, 0, 2])  # samples to each microphone
ALONE, BOTH = slice(150, 195), slice(203, 248)  # blocks of the robot alone, and of both


def talk(person):
    sound = np.resize(np.concatenate(voice_of(Scenario(), person)[:6]), LENGTH)
    return sound / sound.std()


@cache
def played(person=1):
    return 0.1 * talk(person) * (TIME > 0.5)


@cache
def person():
    """Speaks in the last two seconds, 12 dB below the robot, over faint noise."""
    dry = 0.0125 * np.roll(talk(0), 8 * RATE) * (TIME > 8)
    noise = np.random.default_rng(0).normal(0, 3e-4, (LENGTH, 3))
    return np.transpose([np.roll(dry, each) for each in TALKER]) + noise


def echo(sent, delay=0.1, seed=1):
    """Through a loudspeaker that saturates, and a room 15 dB below the direct sound."""
    paths = np.random.default_rng(seed).normal(0, 0.004, (3, 4000)) * np.exp(-np.arange(4000) / 900)
    paths[np.arange(3), np.roll(LOUDSPEAKER, seed - 1)] += 0.5
    late = np.pad(np.tanh(1.5 * sent) / 1.5, (round(delay * RATE), 0))
    return fftconvolve(late[None], paths, axes=1).T[:LENGTH]


def hear(samples, sent=None, rate=RATE, chunk=1.0, **options):
    front_end, blocks = AudioFrontEnd(RATE, samples.shape[1], **options), []
    for time in np.arange(0, LENGTH / RATE, chunk):
        if sent is not None:
            front_end.feed_playback(sent[round(time * rate) : round((time + chunk) * rate)], rate, time)
        blocks += front_end.feed(samples[round(time * RATE) : round((time + chunk) * RATE)], time)
    return blocks


@cache
def undisturbed():
    return hear(person())


def joined(blocks):
    return np.concatenate([block.channels for block in blocks])


def weight(blocks):
    return sum(block.weights.sum() for block in blocks)


def voiced(blocks):
    return np.mean([block.voice > 0.5 for block in blocks])


def assert_hears_only_the_person(blocks):
    clean = undisturbed()[BOTH]
    assert weight(blocks[ALONE]) < 0.05 * weight(clean) and voiced(blocks[ALONE]) < 0.2
    assert joined(blocks[ALONE]).std() < 1e-3
    assert weight(blocks[BOTH]) > 0.3 * weight(clean) and voiced(blocks[BOTH]) > 0.7
    assert (joined(blocks[BOTH]) - joined(clean)).std() < 0.5 * joined(clean).std()
    first, second = microphone_pairs(3)
    true = np.exp(-2j * np.pi * np.outer(FREQUENCIES, TALKER[first] - TALKER[second]) / RATE)
    fits = sum(block.weights @ (block.phases * true.conj()).real.mean(1) for block in blocks[BOTH])
    assert fits > 0.9 * weight(blocks[BOTH])


@pytest.mark.parametrize("delay", [0.0, 0.11, 0.5])
def test_somebody_who_interrupts_is_heard_with_their_phases(delay):
    blocks = hear(person() + echo(played(), delay), played())
    assert_hears_only_the_person(blocks)
    assert voiced(blocks[: ALONE.start]) < 0.1


LATER = (TIME > 4)[:, None]
CHANGES = {
    "the delay jumps up": lambda: np.where(LATER, echo(played(), 0.4503), echo(played())),
    "the delay jumps down": lambda: np.where(LATER, echo(played()), echo(played(), 0.4503)),
    "the volume rises": lambda: echo(played()) * np.where(LATER, 1, 0.3),
    "the head turns": lambda: np.where(TIME[:, None] > 3, echo(played(), seed=2), echo(played())),
    "the clocks drift": lambda: echo(soxr.resample(played(), RATE, RATE * 1.0001, "VHQ")),
}


@pytest.mark.parametrize("change", CHANGES)
def test_changes_are_followed(change):
    assert_hears_only_the_person(hear(person() + CHANGES[change](), played()))


def test_two_loudspeakers_at_another_rate():
    sent = soxr.resample(np.c_[played(), 0.5 * played(2)], RATE, 44_100)
    heard = person() + echo(played()) + echo(0.5 * played(2), seed=2)
    blocks = hear(heard, np.pad(sent, ((0, 4410), (0, 0))), 44_100)
    assert voiced(blocks[ALONE]) < 0.2 and voiced(blocks[BOTH]) > 0.7
    assert joined(blocks[ALONE]).std() < 0.05 * heard[6 * RATE : 8 * RATE].std()


def test_a_channel_of_the_stream_and_small_chunks_give_the_same():
    heard = person() + echo(played())
    channel = hear(np.c_[played(), heard], chunk=0.03125, array=MicrophoneArray(playback_channel=0))
    assert np.allclose(joined(channel), joined(hear(heard, played())), atol=1e-4)


def test_a_boards_idle_playback_channel_yields_to_the_signal():
    idle = np.random.default_rng(0).normal(0, 1e-3, LENGTH)
    samples = np.c_[person() + echo(played()), idle]
    assert_hears_only_the_person(hear(samples, played(), array=MicrophoneArray(playback_channel=3)))


def test_one_microphone_is_cleaned_too():
    blocks = hear(person() + echo(played()), played(), one_microphone=True)
    assert voiced(blocks[ALONE]) < 0.1 and voiced(blocks[BOTH]) > 0.7


@pytest.mark.parametrize("gain", [0, 1], ids=["silent", "unrelated"])
def test_playback_that_is_not_heard_changes_nothing(gain):
    pairs = zip(hear(person(), gain * played()), undisturbed(), strict=True)
    assert sum(not np.array_equal(one.channels, other.channels) for one, other in pairs) <= 2 * gain


def test_a_loudspeaker_that_is_switched_off_is_forgotten():
    blocks = hear(person() + echo(played()) * (TIME < 3)[:, None], played())
    assert np.allclose(joined(blocks[BOTH]), joined(undisturbed()[BOTH]), atol=1e-4)


def test_by_its_word_alone_the_robot_is_deaf_while_it_talks_and_no_longer():
    front_end = AudioFrontEnd(RATE, 3)
    front_end.set_robot_speaking(True, 0.5)
    front_end.set_robot_speaking(False, 7.5)
    blocks = front_end.feed(person() + echo(played() * (TIME < 7.5)), 0.0)
    assert not weight(blocks[12:200]) and max(block.voice for block in blocks[12:200]) < 0.5
    assert weight(blocks[BOTH]) == pytest.approx(weight(undisturbed()[BOTH]), rel=0.25)


def test_its_word_does_not_outlast_a_bag_that_starts_again():
    robot = RobotSpeaking()
    robot.set(True, 50.0)
    robot.set(False, 55.0)
    assert [robot.during(time) for time in (49.0, 52.0, 56.0, 0.0)] == [False, True, False, False]


def test_with_the_signal_its_word_deafens_nobody():
    front_end = AudioFrontEnd(RATE, 3)
    front_end.set_robot_speaking(True, 0.5)
    front_end.feed_playback(played(), RATE, 0.0)
    assert_hears_only_the_person(front_end.feed(person() + echo(played()), 0.0))


@pytest.mark.parametrize(
    "stamps", [[1, 1.1, 1.2], [1, 1.13, 1.19], [1, 1.001, 1.002]], ids=["paced", "jitter", "a burst"]
)
def test_chunks_are_laid_end_to_end(stamps):
    playback, ramp = Playback(), np.arange(1, 4801, dtype=np.float32)
    for chunk, time in zip(ramp.reshape(3, -1, 1), stamps, strict=True):
        playback.add(chunk, RATE, time)
    assert playback.recent(0.9, 6400) is None
    assert np.array_equal(playback.recent(1.31, 6400)[0], np.pad(ramp, 800))
    assert playback.recent(1.7, 6400) is None


def test_a_fast_sound_card_does_not_run_away_from_its_stamps():
    playback = Playback()
    for chunk in range(1, 1001):
        playback.add(np.full((RATE, 1), chunk, np.float32), RATE, chunk * 0.9998)
    assert playback.recent(999.8 + 0.03, 640).min() == 1000

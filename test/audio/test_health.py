import numpy as np
import pytest
import soundfile
import soxr

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.audio.health import ChannelHealth

TIME = np.arange(12 * RATE) / RATE
FAULTY = (TIME >= 2) & (TIME < 6)


def room(count):
    """Syllables from one side, with a pause every other second, over each microphone's own noise."""
    random = np.random.default_rng(0)
    source = random.laplace(size=len(TIME)) * np.sin(np.pi * 3 * TIME) ** 4 * (TIME % 2 < 1.2) * 0.05
    heard = np.stack([np.roll(source, m) for m in range(count)], axis=1)
    return heard * 2.0 ** (np.arange(count) % 2) + random.normal(size=heard.shape) * 1e-3


def listen(samples, width=0.2):
    """For each block: which microphones work, and the faults."""
    health = ChannelHealth(samples.shape[1], width)
    blocks = samples[: len(samples) // 640 * 640].astype(np.float32).reshape(-1, 640, samples.shape[1])
    working, faults = zip(*((health.update(block.T), health.faults) for block in blocks), strict=True)
    return np.array(working), faults


def buzz(hertz):
    return sum(np.sin(2 * np.pi * hertz * k * TIME + k * k) / k**0.5 for k in range(1, 30)) * 0.1


FAULTS = {
    "zeros": ("dead", lambda own: 0 * own),
    "self-noise": ("dead", lambda own: np.random.default_rng(1).normal(size=len(own)) * 3e-4),
    "50 Hz": ("50 Hz", lambda own: own + buzz(50.05)),
    "60 Hz": ("60 Hz", lambda own: own + buzz(59.95)),
    "overdriven": ("clipping", lambda own: own.clip(-0.02, 0.02)),
}


@pytest.mark.parametrize(("count", "level"), [(4, 1.0), (6, 1e-3)])
@pytest.mark.parametrize("kind", FAULTS)
def test_a_faulty_channel_is_left_out_named_and_taken_back(kind, count, level):
    word, spoil = FAULTS[kind]
    samples = room(count)
    samples[FAULTY, 0] = spoil(samples[:, 0])[FAULTY]
    working, faults = listen((samples + np.linspace(0.1, -0.1, count)) * level)
    assert working[:50].all() and working[:, 1:].all() and working[-50:].all()
    assert not working[70:150, 0].any()
    assert word in faults[149][0] and not faults[-1]


def test_of_two_microphones_the_buzzing_one_is_blamed():
    samples = room(2)
    samples[:, 1] += buzz(50) * 5
    assert list(listen(samples)[1][-1]) == [1]


def test_a_clipping_microphone_stays_in_use_if_it_is_needed_for_a_pair():
    samples = room(2)
    samples[:, 0] = samples[:, 0].clip(-0.02, 0.02)
    working, faults = listen(samples)
    assert working.all() and "clipping" in faults[-1][0]


def test_a_hissing_channel_is_left_out():
    samples = room(4)
    samples[:, 3] += np.random.default_rng(2).normal(size=len(TIME)) * 0.1
    assert listen(samples)[0][-1].tolist() == [True, True, True, False]


def test_copies_are_left_out_whatever_their_gain():
    samples = room(4)
    samples[FAULTY, 2] = samples[FAULTY, 1] * 0.5
    working, faults = listen(samples)
    assert working[65].tolist() == [True, False, False, True] and "identical" in faults[65][2]
    assert working[160:].all()


def test_only_zeros_are_reported_and_the_first_sound_is_not_lost():
    working, faults = listen(room(4) * (TIME > 4)[:, None])
    assert sorted(faults[75]) == [0, 1, 2, 3] and "zeros" in faults[75][0]
    assert working.all() and not any(faults[110:])


@pytest.mark.parametrize(
    "samples",
    [
        room(2),
        room(16),
        room(4) * ~FAULTY[:, None],
        room(4).clip(-0.15, 0.15) / 0.15,
        room(4) + buzz(50)[:, None] / 30,
    ],
    ids=["two", "sixteen", "digital silence", "all clip a little", "hum in the room"],
)
def test_no_false_alarm(samples):
    working, faults = listen(samples)
    assert working.all() and not any(faults)


def test_no_false_alarm_on_recordings_with_gains_6_db_apart(shared):
    for path in [*shared.glob("scenes/recorded/**/*.flac"), *shared.glob("data/*.flac")]:
        samples, rate = soundfile.read(path)
        samples = soxr.resample(samples, rate, RATE) * 0.5 ** (np.arange(samples.shape[1]) % 2)
        assert not any(listen(samples)[1]), path


@pytest.mark.parametrize("inverted", [[0], [2], [1, 3]])
def test_an_inverted_channel_is_named_and_left_out(inverted):
    samples = room(4)
    samples[:, inverted] *= np.where(FAULTY, -1, 1)[:, None]
    working, faults = listen(samples, width=0.1)
    assert list(faults[149]) == inverted and "polarity" in faults[149][inverted[0]]
    assert not working[75:150, inverted].any() and working[:50].all() and working[-50:].all()


def test_microphones_far_apart_may_hear_the_bass_opposed():
    samples = room(3)
    samples[:, 2] = np.roll(samples[:, 2], 35)
    assert not any(listen(samples, width=0.8)[1])

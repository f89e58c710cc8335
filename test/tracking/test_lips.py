"""The lips' cue, on made-up mouths and a made-up voice."""

import numpy as np
import pytest

from vavit_ros.core.tracking.cues.lips import Lips

BLOCKS = 500
TIMES = np.arange(BLOCKS) * 0.04
TALKS = TIMES % 4 > 1.5


def syllables(seed):
    """From 0 to 1, about four a second, at an uneven pace."""
    return 0.5 - 0.5 * np.cos(np.cumsum(np.random.default_rng(seed).uniform(0.3, 1.7, BLOCKS)))


VOICE = syllables(0) * TALKS


def listen(mouths, late_blocks=0, **options):
    """The log ratios at each block, with 15 looks a second."""
    random, lips, keys = np.random.default_rng(1), Lips(), range(len(mouths))
    openings = 0.06 * np.array(mouths) + random.normal(0.01, 0.001, (len(mouths), BLOCKS))
    ratios = []
    for block, loudness in enumerate(np.roll(VOICE, late_blocks)):
        lips.hear(TIMES[block] - 0.02, random.normal(0, 0.001 + 0.1 * loudness**2, 640))
        if block % 5 in (0, 2, 3):
            lips.see(TIMES[block], keys, openings[:, block])
        ratios.append(lips.log_ratios(TIMES[block], keys, **options))
    return np.array(ratios)[np.roll(TALKS, late_blocks) & (TIMES > 8)], lips


@pytest.mark.parametrize("late_blocks", [-3, 0, 5])
def test_the_mouth_that_moves_with_the_sound_speaks_and_not_one_that_chews_smiles_or_rests(late_blocks):
    smile = np.sin(TIMES) ** 2 / 2
    ratios, lips = listen([VOICE, syllables(2), smile, 0 * VOICE], late_blocks)
    assert np.mean(ratios.argmax(axis=1) == 0) > 0.85
    assert np.median(ratios[:, 0]) > 2
    assert (np.median(ratios[:, 1:], axis=0) < 0).all()
    assert lips.trust > 0.95


def test_lips_that_never_agree_with_the_sound_say_little_unless_they_are_all_there_is():
    mouths = [syllables(seed) * np.roll(TALKS, 17 * seed) for seed in (3, 4)]
    assert abs(listen(mouths)[0]).mean() < 0.2 * abs(listen(mouths, trusted=True)[0]).mean()


def test_a_mouth_that_is_not_seen_or_no_longer_says_nothing():
    ratios, lips = listen([VOICE, np.nan * VOICE, np.where(TIMES < 7, VOICE, np.nan)])
    assert not ratios[:, 1:].any()
    assert lips.log_ratios(TIMES[-1], [0, 9]) == pytest.approx([3.5, 0], abs=0.5)
    lips.forget([0])
    assert lips.log_ratios(TIMES[-1], [0]) == [0]


def test_silence_and_broken_samples_leave_it_finite():
    lips = Lips()
    for block, time in enumerate(TIMES[:50]):
        lips.hear(time, np.full(640, np.nan if block == 20 else 0.0))
        lips.see(time, [1], [0.01])
    assert -4 < lips.log_ratios(time, [1])[0] < 0

"""From samples to features: speech with known delays, at any rate, level and chunk length."""

from functools import cache

import numpy as np
import pytest
import soxr
from scipy import signal

from vavit_ros.core.audio.bands import FREQUENCIES, RATE, microphone_pairs
from vavit_ros.core.audio.front_end import AudioFrontEnd
from vavit_ros.core.audio.stft import Stft
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.settings.all import Settings
from vavit_ros.tools.simulation.microphones import ring
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.voices import voice_of

DELAYS, ECHO_DELAYS = np.array([0, 3, 1]), np.array([404, 400, 407])
START = 25  # blocks of faint noise before the speech, and after it


@cache
def speech(echo=0.0):
    """(n, 3) a sentence that reaches the microphones `DELAYS` samples late, and its echo from elsewhere."""
    sentence = max(voice_of(Scenario(), 0), key=len)[: 50 * 640]
    dry = np.pad(0.05 * sentence, START * 640)
    heard = [np.roll(dry, a) + echo * np.roll(dry, b) for a, b in zip(DELAYS, ECHO_DELAYS, strict=True)]
    return np.transpose(heard) + np.random.default_rng(0).normal(0, 3e-4, (len(dry), 3))


def describe(samples, rate=RATE, array=None, **settings):
    return AudioFrontEnd(rate, samples.shape[1], array, Settings().with_values(settings)).feed(samples, 0.0)


def agreement(blocks, delays=DELAYS):
    """The mean cosine of the phases' errors, by weight."""
    first, second = microphone_pairs(3)
    true = np.exp(-2j * np.pi * np.outer(FREQUENCIES, delays[first] - delays[second]) / RATE)
    fits = sum(block.weights @ (block.phases * true.conj()).real.mean(1) for block in blocks)
    return fits / sum(block.weights.sum() for block in blocks)


def assert_hears_the_sentence(blocks):
    voice = np.array([block.voice for block in blocks])
    assert [block.time for block in blocks] == pytest.approx(0.04 * np.arange(len(blocks)))
    assert np.mean(voice[START + 3 : START + 50] > 0.5) > 0.85
    assert voice[5:START].max() < 0.5 and voice[START + 62 :].max() < 0.5
    assert agreement(blocks) > 0.9


def test_the_spectra_are_scipys():
    samples, stft = np.random.default_rng(0).normal(size=(2, 3, 640)).astype(np.float32), Stft(2)
    found = np.concatenate([stft.spectra(samples[:, :1]), stft.spectra(samples[:, 1:])], axis=1)
    expected = 128 * signal.stft(samples.reshape(2, -1), window="hann", nperseg=256)[2]
    assert np.allclose(found, expected.transpose(0, 2, 1)[:, :15, 1:], atol=1e-3)


@pytest.mark.parametrize("feature", ["onset", "dprtf"])
def test_each_feature_gives_the_direct_sounds_delays_under_an_echo(feature):
    blocks = describe(speech(echo=0.6), audio_feature=feature)
    assert agreement(blocks) > 0.75
    assert agreement(blocks, ECHO_DELAYS) < 0.6
    assert max(np.abs(block.phases).max() for block in blocks) < 1.001
    assert all(0 <= block.weights.min() <= block.weights.max() <= 1 for block in blocks)


@pytest.mark.parametrize("rate", [8000, 16_000, 22_050, 44_100, 48_000])
def test_any_rate_gives_the_same_voice_and_delays(rate):
    assert_hears_the_sentence(describe(soxr.resample(speech(), RATE, rate), rate))


@pytest.mark.parametrize(("gain", "offsets"), [(1e-3, 0), (2**15, 0), (1, [0.3, -0.2, 0.05])])
def test_level_and_constant_offsets_change_nothing(gain, offsets):
    for changed, clean in zip(describe(gain * speech() + offsets), describe(speech()), strict=True):
        assert changed.voice == pytest.approx(clean.voice, abs=0.02)
        assert np.allclose(changed.weights, clean.weights, atol=0.02)


def test_few_bits_give_the_same_voice_and_delays():
    assert_hears_the_sentence(describe(np.round(speech() * 2**11) / 2**11))


@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_the_length_of_the_chunks_changes_nothing(rate):
    samples, front_end = soxr.resample(speech(), RATE, rate), AudioFrontEnd(rate, 3)
    starts = [0, *np.sort(np.random.default_rng(0).integers(len(samples), size=150))]
    chunks = zip(np.split(samples, starts[1:]), starts, strict=True)
    blocks = [block for chunk, start in chunks for block in front_end.feed(chunk, start / rate)]
    assert len(blocks) >= len(speech()) // 640 - 2  # a resampler holds back the last samples
    for cut, whole in zip(blocks, describe(samples, rate), strict=False):
        assert (cut.time, cut.voice) == pytest.approx((whole.time, whole.voice), abs=1e-3)
        assert np.allclose(cut.weights, whole.weights, atol=1e-2)


def test_blocks_start_afresh_after_a_gap_and_carry_the_offset():
    front_end = AudioFrontEnd(RATE, 3, settings=Settings().with_values({"audio_offset": 0.5}))
    blocks = front_end.feed(speech()[:1000], 0.0) + front_end.feed(speech()[:1300], 7.01)
    assert [block.time for block in blocks] == pytest.approx([0.5, 7.51, 7.55])


def test_samples_that_are_no_numbers_do_no_lasting_harm():
    samples = speech().copy()
    samples[2000:2003] = [[np.nan], [np.inf], [1e30]]
    assert_hears_the_sentence(describe(samples))


def test_channels_pick_the_microphones_and_name_the_faults():
    samples = np.c_[np.zeros(len(speech())), speech()[:, ::-1]]
    assert_hears_the_sentence(describe(samples, array=MicrophoneArray(channels=(3, 2, 1))))
    front_end = AudioFrontEnd(RATE, 4, MicrophoneArray(channels=(3, 2, 0)))
    front_end.feed(samples, 0.0)
    assert list(front_end.faults) == [0]


@pytest.mark.parametrize(
    ("rate", "channels", "array", "cause"),
    [
        (RATE, 6, ring(4), "6 channel.*4 microphones.*`channels` or a preset"),
        (RATE, 2, ring(4), "2 channel.*4 microphones"),
        (RATE, 4, MicrophoneArray(channels=(1, 4)), "4 channel.*uses channel 4"),
        (RATE, 17, None, "17 channel.*1 to 16 microphones"),
        (RATE, 65, MicrophoneArray(channels=(0, 1)), "limit is 64"),
        (100, 2, None, "rate of 100 Hz"),
    ],
)
def test_sound_that_does_not_fit_is_refused_with_the_counts(rate, channels, array, cause):
    with pytest.raises(InputError, match=cause):
        AudioFrontEnd(rate, channels, array)


def test_blocks_carry_their_samples():
    blocks = describe(speech())
    assert np.allclose(np.concatenate([block.channels for block in blocks]), speech(), atol=1e-3)
    assert np.array_equal(blocks[30].samples, blocks[30].channels[:, 0])


@pytest.mark.parametrize("gains", [[1], [1, 1], [1, -1], [0, 1], [1e-3, 1e-3, 1]])
def test_channels_of_unknown_geometry_count_as_one_microphone(gains):
    front_end = AudioFrontEnd(RATE, len(gains), one_microphone=True)
    blocks = front_end.feed(speech()[:, :1] * gains, 0.0)
    assert [block.voice for block in blocks] == pytest.approx([b.voice for b in describe(speech())], abs=1e-3)
    assert {(b.phases.shape, b.channels.shape, *b.working) for b in blocks} == {((128, 0), (640, 1), True)}
    assert not front_end.faults


def test_mono_sound_for_an_array_is_heard_with_a_warning():
    front_end = AudioFrontEnd(RATE, 1, ring(4))
    assert front_end.feed(speech()[:, :1], 0.0)[START + 20].voice > 0.5
    assert "rig has 4 microphones" in front_end.faults[0]

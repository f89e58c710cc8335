import csv
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy.signal import fftconvolve

from vavit_ros.core.observations import BLOCK, Directions, SoundFeatures
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.core.utterances.cutter import Utterance, UtteranceCutter
from vavit_ros.core.utterances.enhancement import enhance
from vavit_ros.files.utterances_file import UtteranceWriter
from vavit_ros.tools.simulation.room import EARLY, Room

RATE, SAMPLES = 16_000, 640
RING = MicrophoneArray(tuple((0.05 * np.cos(a), 0.05 * np.sin(a), 0) for a in np.arange(6) * np.pi / 3))


def person(number, degrees=0, speaking=True, **more):
    return Speaker(number, 1, False, speaking, speaking, None, None, np.radians(degrees), 0, (), **more)


def syllables(seconds, seed=0):
    times = np.arange(round(seconds * RATE)) / RATE
    return 0.1 * np.random.default_rng(seed).normal(size=len(times)) * np.sin((13 + seed) * times) ** 4


def plane_wave(sound, degrees):
    """At the ring. A microphone that is nearer to the talker hears the sound sooner."""
    sooner = np.array(RING.microphones)[:, :2] @ [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]
    turns = np.fft.rfftfreq(len(sound), 1 / RATE)[:, None] * sooner / 343
    return np.fft.irfft(np.fft.rfft(sound)[:, None] * np.exp(2j * np.pi * turns), axis=0)


def enhanced(channels, talkers, array=RING, working=None):
    blocks = channels.astype(np.float32).reshape(-1, SAMPLES, channels.shape[1])
    working = np.ones(channels.shape[1], bool) if working is None else working
    return enhance(blocks, working, array, [talkers(n * BLOCK) for n in range(len(blocks))]).ravel()


def clarity(heard, dry):
    """Decibels of the dry sound over all else."""
    part = dry * (heard @ dry) / (dry @ dry)
    return 10 * np.log10(part.var() / (heard - part).var())


def run(sound, marks, voiced=(), origin=0.0, lost=()):
    """Utterances, each with the time at which it came. `marks` are id, start, end and optionally degrees."""
    cutter, given = UtteranceCutter(), []
    for n, block in enumerate(sound.astype(np.float32).reshape(-1, SAMPLES, 1)):
        now = (n + 0.5) * BLOCK
        voice = any(start < now < end for start, end in voiced or [mark[1:3] for mark in marks])
        features = SoundFeatures(origin + n * BLOCK, voice, None, None, np.ones(1, bool), channels=block)
        people = tuple(person(each, *place) for each, start, end, *place in marks if start < now < end)
        sounds = [] if lost and lost[0] < now < lost[1] else [features]
        step = SpeakerArray(features.time, None, people)
        given += [(each, features.time + BLOCK) for each in cutter.add(sounds, step)]
    return given + [(each, origin + len(sound) / RATE) for each in cutter.finish()]


def test_each_of_two_talkers_is_heard_over_the_other():
    voices, places = [syllables(3, seed) for seed in (0, 4)], (30, -100)
    mixed = sum(map(plane_wave, voices, places))
    for own in (0, 1):
        talkers = [person(1, places[own]), person(2, places[1 - own])]
        heard = enhanced(mixed, lambda _, talkers=talkers: talkers)
        unwarned = enhanced(mixed, lambda _, talkers=talkers: talkers[:1])
        assert clarity(heard, voices[own]) > max(12, clarity(unwarned, voices[own]) + 1)


def test_the_beam_follows_a_talker_from_an_array_that_is_turned_moved_and_has_a_dead_microphone():
    dry, array = syllables(4), replace(RING, position=(2, 0, 0), rpy_deg=(0, 0, 30))
    channels = np.vstack([plane_wave(dry, 60)[: 2 * RATE], plane_wave(dry, -120)[2 * RATE :]])
    channels[:, 0] = np.random.default_rng(1).normal(size=len(dry))
    heard = enhanced(
        channels, lambda t: [person(1, position=(2, 1 if t < 2 else -1, 0))], array, np.arange(6) > 0
    )
    assert clarity(heard, dry) > 15
    assert heard.std() == pytest.approx(dry.std(), rel=0.1)


@pytest.mark.parametrize(("count", "array", "decibels"), [(6, RING, 8), (6, None, 4), (1, RING, 1)])
def test_the_rooms_echo_between_syllables_falls(count, array, decibels):
    room, microphones = Room(np.zeros(3), np.array([6, 5, 3]), 0.6), np.add(RING.microphones, [2, 2, 1])
    responses = room.late_response(microphones, np.random.default_rng(0))
    responses[:, :EARLY] += room.early_response(np.array([4, 2, 1]), microphones)
    phase = np.arange(8 * RATE) / RATE % 0.4
    dry = np.random.default_rng(0).normal(size=len(phase)) * (phase < 0.1)
    channels = fftconvolve(dry[:, None], responses.T)[: len(dry), :count]
    heard = enhanced(channels, lambda _: [person(1)], array)
    before, after = (each[phase > 0.16].var() / each[phase < 0.1].var() for each in (channels[:, 0], heard))
    assert 10 * np.log10(before / after) > decibels


@pytest.mark.parametrize("origin", [0, 1.7e9])
def test_a_late_decision_cuts_no_syllable_and_the_turn_comes_soon_after_its_end(origin):
    sound = syllables(6)
    ((utterance, came),) = run(sound, [(3, 3.0, 4)], voiced=[(0.2, 0.8), (2, 4)], origin=origin)
    start, end = utterance.start - origin, utterance.end - origin
    assert (utterance.id, utterance.goes_on) == (3, False)
    assert 1.6 < start < 1.8
    assert 4 < end < came - origin < 4.45
    assert clarity(utterance.samples, sound[round(start * RATE) : round(end * RATE)]) > 10


def test_a_turn_bridges_a_breath_ignores_a_flicker_and_reaches_a_little_into_the_last_talkers():
    marks = [(1, 1, 2), (1, 2.3, 3), (2, 3.2, 4, 90), (3, 5, 5.08)]
    spans = [(each.id, each.start, each.end) for each, _ in run(syllables(6), marks, voiced=[(1, 6)])]
    assert np.array(spans) == pytest.approx(np.array([(1, 0.72, 3.12), (2, 2.48, 4.12)]))


def test_when_two_ids_prove_to_be_one_the_whole_turn_goes_to_the_one_that_stays():
    ((utterance, _),) = run(syllables(4), [(7, 1, 2, 178), (2, 2, 3, -178)])
    assert (utterance.id, utterance.start, utterance.end) == pytest.approx((2, 0.72, 3.12))


def test_a_long_turn_comes_in_pieces_that_join_and_end_at_a_breath():
    sound = syllables(24)
    sound[round(7.3 * RATE) : round(7.6 * RATE)] = 0
    given = run(sound, [(1, 0, 23)], voiced=[(0, 7.4), (7.6, 23)])
    pieces = [each for each, _ in given]
    assert [each.goes_on for each in pieces] == [True, True, False]
    assert 7.2 < pieces[0].end < 7.6
    assert [each.start for each in pieces[1:]] == pytest.approx([each.end for each in pieces[:-1]])
    assert all(came - each.end < 0.45 and each.end - each.start <= 10 for each, came in given)
    joined = np.concatenate([each.samples for each in pieces])
    assert clarity(joined, sound[: len(joined)]) > 15


@pytest.mark.parametrize("hole", [0.08, 2])
def test_a_hole_in_the_sound_ends_the_turn_and_shifts_nothing(hole):
    (first, came), (second, _) = run(syllables(6), [(1, 1, 6)], lost=(2, 2 + hole))
    assert (first.end, second.start, second.end) == pytest.approx((2, 2 + hole, 6))
    assert came < 2.45


def test_silence_stays_silence_and_directions_give_nothing():
    ((utterance, _),) = run(np.zeros(RATE), [(1, 0, 1)])
    assert utterance.samples.tolist() == [0] * RATE
    cutter = UtteranceCutter(RING)
    for time in np.arange(20) * BLOCK:
        sounds = Directions(time), SoundFeatures(time, 1, None, None, np.ones(6, bool))
        assert not cutter.add(sounds, SpeakerArray(time, None, (person(1),)))
    assert not cutter.finish()


def test_the_files_hold_the_samples_from_time_zero_on(tmp_path):
    samples = np.linspace(-1, 1, RATE, dtype=np.float32)
    UtteranceWriter(tmp_path).add([Utterance(2, start, samples) for start in (98, 99.75, 103)], origin=100)
    rows = list(csv.DictReader((tmp_path / "utterances.csv").read_text().splitlines()))
    assert [(row["id"], float(row["start"]), float(row["end"])) for row in rows] == [
        ("2", 0, 0.75),
        ("2", 3, 4),
    ]
    for row, wanted in zip(rows, (samples[RATE // 4 :], samples), strict=True):
        read, rate = soundfile.read(tmp_path / row["file"])
        assert rate == RATE
        assert np.abs(read - wanted).max() < 1e-4

"""The simulator against physics, and against its own truth."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy import signal

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.tools.simulation import espeak_wheel, microphones
from vavit_ros.tools.simulation.hearing import Recorder, dry_sound, localise
from vavit_ros.tools.simulation.room import EARLY, Room, diffuse_noise
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene
from vavit_ros.tools.simulation.sight import detect, true_boxes

LOW, HIGH = np.array([-2.0, -3.0, -1.4]), np.array([4.0, 2.5, 1.6])


def loudest_azimuth(sound, array):
    """Steered response power with phase transform, in degrees in the array's frame."""
    frequencies, _, spectra = signal.stft(sound.T, 16000, nperseg=512)
    azimuths = np.radians(np.arange(-180, 180))
    ahead = np.column_stack([np.cos(azimuths), np.sin(azimuths)]) @ np.array(array.microphones)[:, :2].T / 343
    steering = np.exp(-2j * np.pi * frequencies[:, None, None] * ahead)
    beams = steering @ (spectra / abs(spectra)).transpose(1, 0, 2)
    return np.degrees(azimuths[(abs(beams) ** 2).sum((0, 2)).argmax()])


def test_direct_sound_and_floor_echo_have_their_delay_and_level():
    metres = 343 / 16000
    source, floor = np.array([60 * metres, 0, 0]), -40 * metres
    room = Room(np.array([-30, -30, floor]), np.full(3, 30.0), 1e4)
    expected = np.zeros(EARLY)
    expected[[60, 100]] = 1 / (60 * metres), 1 / (100 * metres)
    assert room.early_response(source, np.zeros((1, 3)))[0] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("t60", [0.25, 0.7])
def test_the_room_rings_as_long_as_asked(t60):
    room, place = Room(LOW, HIGH, t60), np.zeros((1, 3))
    response = room.late_response(place, np.random.default_rng(0))[0]
    response[:EARLY] += room.early_response(np.array([2.0, 1.0, 0.2]), place)[0]
    response = signal.sosfilt(signal.butter(2, 200, "high", fs=16000, output="sos"), response)  # as speech is
    decay = 10 * np.log10(np.cumsum(response[::-1] ** 2)[::-1] / (response**2).sum())
    assert 2 * ((decay < -5) & (decay > -35)).sum() / 16000 == pytest.approx(t60, rel=0.12)


def test_diffuse_noise_has_the_coherence_of_a_diffuse_field():
    left, right = diffuse_noise(np.array([[0, 0, 0], [0, 0.1, 0]]), 200_000, np.random.default_rng(0))
    frequencies, cross = signal.csd(left, right, 16000, nperseg=128, detrend=False)
    coherence = cross.real / signal.welch(left, 16000, nperseg=128, detrend=False)[1]
    assert coherence == pytest.approx(np.sinc(2 * frequencies * 0.1 / 343), abs=0.06)


@pytest.mark.parametrize("yaw", [0.0, 1.0])
def test_sound_comes_from_the_talker_for_a_moved_array_on_a_turned_rig(yaw):
    array = replace(microphones.ring(6), position=(0.5, -0.3, 0.0), rpy_deg=(0.0, 0.0, 40.0))
    scene = Scene(Scenario(seed=2, story="caller", people=1, duration=3, array=array, t60=0.2))
    x, y, _ = scene.paths.at(2.0)[0]
    towards = complex(x, y) * np.exp(-1j * yaw) - complex(0.5, -0.3)
    expected = np.angle(towards * np.exp(-1j * np.radians(40)), deg=True)
    assert loudest_azimuth(Recorder(scene).record(48000, yaw)[16000:], array) == pytest.approx(
        expected, abs=4
    )
    told = np.concatenate([localise(scene, time, yaw).azimuths for time in np.arange(1, 3, 0.04)])
    assert np.degrees(np.median(told)) == pytest.approx(expected, abs=2)


def test_a_seed_gives_the_same_sound_however_it_is_cut_and_whatever_the_camera():
    scenario = Scenario(seed=5, duration=6, noise="fan", spread_deg=30)
    whole = Recorder(Scene(scenario)).record(96000)
    recorder = Recorder(Scene(replace(scenario, camera=Camera.from_fov(320, 240, 40))))
    assert np.array_equal(np.vstack([recorder.record(count) for count in (1, 700, 30000, 65299)]), whole)
    assert not np.allclose(Recorder(Scene(replace(scenario, seed=6))).record(96000), whole, atol=0.01)


def test_it_is_loud_when_the_truth_says_speech_and_some_speech_overlaps():
    scene = Scene(Scenario(seed=3, array=microphones.ring(2), t60=0.2))
    levels = Recorder(scene).record(640000)[:, 0].reshape(-1, 1600).std(1)
    voices = np.array([scene.speaking(time).sum() for time in np.arange(400) / 10 + 0.05])
    assert np.percentile(levels[voices > 0], 20) > 3 * np.percentile(levels[voices == 0], 70)
    assert voices.max() == 2 and 0.6 < (voices > 0).mean() < 0.95


def test_noise_is_as_far_below_speech_as_asked():
    talk = Scenario(seed=1, story="sweep", people=1, duration=10, array=microphones.ring(2))
    speech, noise = (
        Recorder(Scene(each)).record(160000) for each in (talk, replace(talk, story="silence", noise="white"))
    )
    assert 20 * np.log10(speech.std() / noise.std()) == pytest.approx(10, abs=3.5)


def test_channels_that_are_no_microphone_are_silent():
    array = MicrophoneArray(microphones.ring(2).microphones, channels=(3, 1))
    sound = Recorder(Scene(Scenario(story="silence", duration=1, array=array))).record(1600)
    assert sound.any(0).tolist() == [False, True, False, True]


def test_recordings_are_grouped_by_talker(tmp_path):
    for name, pitch in (("a_1", 300), ("a_2", 300), ("b_1", 900)):
        tone = np.sin(2 * np.pi * pitch * np.arange(44100) / 44100)
        soundfile.write(tmp_path / f"{name}.wav", np.pad(tone, 22050), 44100)
    turns = Scene(Scenario(people=2, speech=tmp_path)).utterances
    pitches = {(turn.person, round(abs(np.fft.rfft(turn.sound, 16000)).argmax(), -1)) for turn in turns}
    assert pitches == {(0, 300), (1, 900)}
    assert all(len(turn.sound) == pytest.approx(16000, abs=320) for turn in turns)
    soundfile.write(tmp_path / "b_1.wav", np.zeros(8000), 16000)
    with pytest.raises(InputError, match=r"b_1\.wav: holds silence"):
        Recorder(Scene(Scenario(people=2, speech=tmp_path)))


def test_people_walk_at_a_human_pace_keep_apart_and_leave_a_narrow_view():
    scene = Scene(Scenario(seed=1, people=4, spread_deg=50))
    places = scene.paths.samples
    assert 0.4 < np.linalg.norm(np.diff(places, axis=0), axis=2).max() * 25 < 1.8
    apart = np.linalg.norm(places[:, :, None] - places[:, None], axis=3)[:, ~np.eye(4, dtype=bool)]
    assert (apart > 0.4).mean() > 0.99
    inside = abs(places[..., 1] / places[..., 0]) < np.tan(np.radians(35))
    assert (np.diff(inside.astype(int), axis=0) == 1).any() and not inside.all()


def test_detections_are_mostly_true_with_misses_clutter_and_telling_descriptors():
    scene, looks, false = Scene(Scenario(seed=4, people=2)), {1: [], 2: []}, 0
    for time in scene.frame_times:
        heads, (ids, boxes) = detect(scene, time), true_boxes(scene, time)
        for box, descriptor in zip(heads.boxes, heads.descriptors, strict=True):
            errors = (abs(boxes - box) / boxes[:, 3:]).max(1)
            false += errors.min() > 0.3
            looks[ids[errors.argmin()]] += [np.sqrt(descriptor)] * int(errors.min() <= 0.3)
    assert 30 < false < 120 and all(650 < len(each) < 960 for each in looks.values())
    first, second = np.array(looks[1]), np.array(looks[2])
    assert (first @ first.T).mean() > (first @ second.T).mean() + 0.03


def test_a_turning_rig_finds_the_caller():
    scene = Scene(Scenario(seed=1, story="caller", people=1, duration=12, turning=True))
    assert not len(true_boxes(scene, 1.0, scene.yaw(1.0))[0])
    (left, _, width, _), *_ = true_boxes(scene, 11.0, scene.yaw(11.0))[1]
    assert left + width / 2 == pytest.approx(320, abs=25)


def test_seated_people_are_all_round_and_only_the_first_is_in_view():
    scene = Scene(Scenario(seed=1, story="seated", people=4, duration=10))
    x, y, _ = scene.positions(5.0).T
    assert np.degrees(np.arctan2(y, x) + 0.5) % 360 - 29 == pytest.approx([0, 90, 180, 270], abs=30)
    assert not any(scene.paths.walks(person, 0, 10) for person in range(4))


def test_who_strolls_is_silent_and_speaks_again_from_elsewhere():
    scene = Scene(Scenario(seed=3, story="strolling", duration=60))
    places = {person: [] for person in range(3)}
    for turn in scene.utterances:
        start, end = (scene.paths.at(each / 16000)[turn.person] for each in (turn.start, turn.end))
        assert np.linalg.norm(end - start) < 0.25
        places[turn.person].append(start)
    assert all(np.ptp(each, axis=0).max() > 1 for each in places.values())


def test_a_base_drives_where_it_looks_and_keeps_clear_and_its_odometry_drifts():
    scene = Scene(Scenario(seed=2, story="standing", driving=True, duration=60))
    poses = scene.course.poses
    moves = np.diff(poses[:, 0] + 1j * poses[:, 1])
    assert moves == pytest.approx(abs(moves) * np.exp(1j * poses[1:, 2]), abs=1e-9)
    assert abs(moves).sum() > 5 and abs(moves).max() * 25 < 0.8
    assert min(np.linalg.norm(scene.positions(time), axis=1).min() for time in range(60)) > 0.6
    told = np.linalg.norm(np.diff(scene.odometry.poses[:, :2], axis=0), axis=1).sum()
    assert 0.01 <= abs(told / abs(moves).sum() - 1) <= 0.03


@pytest.mark.parametrize("robot", ["turns", "over"])
def test_the_robots_voice_is_heard_late_and_is_no_true_speech(robot):
    scene = Scene(Scenario(seed=1, story="seated", robot=robot, duration=12, array=microphones.ring(2)))
    sent, heard = dry_sound(scene.playback, 0, 192000), Recorder(scene).record(192000)[:, 0]
    lag = signal.correlate(heard, sent).argmax() - len(sent) + 1
    assert 0.04 < lag / 16000 < 0.152
    times = np.flatnonzero(sent.reshape(-1, 1600).any(1)) / 10 + 0.05
    assert any(scene.speaking(time).any() for time in times) == (robot == "over")


def test_espeak_is_not_unpacked_from_a_wheel_with_another_hash(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "other.whl", "w") as wheel:
        wheel.writestr("espeakng_loader/libespeak-ng.so", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(espeak_wheel, "download_wheel", lambda *_, **__: tmp_path / "other.whl")
    with pytest.raises(InputError, match="no known hash"):
        espeak_wheel.espeak_library()
    assert not any((tmp_path / "vavit_ros").iterdir())

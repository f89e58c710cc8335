"""Every parser on generated input: a sound result or a refusal, never a traceback."""

import math
from contextlib import suppress
from itertools import islice, product
from types import SimpleNamespace as Message

import numpy as np
import pytest
from bag_making import STORAGES, opened, write_plain
from hypothesis import given, settings
from hypothesis import strategies as st
from test_rig_and_settings_files import CALIBRATION, RIG, SETTINGS
from test_text_files import DETECTIONS, DIRECTIONS, ORIENTATION, RTTM

from vavit_ros.core.audio.clock import AudioClock
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.optics import Optics
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.files import results
from vavit_ros.files.audio_messages import decode_audio
from vavit_ros.files.messages import decode_orientation
from vavit_ros.files.mot import open_detections, read_tracks
from vavit_ros.files.rig_file import load_rig
from vavit_ros.files.rttm import read_rttm
from vavit_ros.files.series import open_directions, open_orientation
from vavit_ros.files.settings_file import load_settings
from vavit_ros.files.speakers_file import format_step, read_steps
from vavit_ros.tools.calibration.labelled import read_labels

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=80)
WORDS = [
    "nan",
    "inf",
    "-",
    "0",
    "1e999",
    "1e308",
    "null",
    "é",
    "٣",
    "\x85",
    "\f",
    "&a ",
    "*a",
    "!!x ",
    "- ",
    ": ",
]
PIECES = st.sampled_from([*WORDS, *',;.\t\n "#[]{}', ""]).map(str.encode) | st.binary(max_size=3)
EDITS = st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 4), PIECES), min_size=1, max_size=4)
FORMATS = list(map("".join, product("SUF", ["8", "16", "24", "32", "64"], ["", "_32"], ["", "LE", "BE"])))
STEP = format_step(SpeakerArray(0.5, 3, (Speaker(1, 1, True, False, 0.5, 0.5, None, 0, 0, (1, 0, 0, 1)),)))
RUN = '{"format": 1, "rig": {"array": {"channels": [0, 1]}}, "inputs": {}, "settings": {}, "warnings": []}'


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("generated") / results.RUN


def edited(data, edits):
    for place, length, piece in edits:
        place = place * 7919 % (len(data) + 1)
        data = data[:place] + piece + data[place + length :]
    return data


def is_rotation(matrix):
    return np.allclose(matrix @ matrix.T, np.eye(3)) and np.linalg.det(matrix) > 0


def sees_ahead(camera):
    return np.isfinite(camera.to_rays(np.array([[0.0, 0.0], [camera.width, camera.height]]))).all()


def check_detections(path):
    for heads in islice(open_detections(path, 25), 50):
        assert heads.boxes.shape == (len(heads.scores), 4)
        assert not ((heads.scores < 0) | (heads.scores > 1)).any()


def check_tracks(path):
    assert np.isfinite(read_tracks(path)).all()


def check_directions(path):
    assert all((np.abs(block.azimuths) <= np.pi).all() for block in islice(open_directions(path), 50))


def check_orientation(path):
    assert all(
        math.isfinite(time) and is_rotation(rotation)
        for time, rotation, _ in islice(open_orientation(path), 50)
    )


def check_rttm(path):
    assert all(-math.inf < turn.start <= turn.end < math.inf for turn in read_rttm(path))


def check_rig(path):
    rig = load_rig(path)
    assert rig.camera is None or sees_ahead(rig.camera)
    assert rig.array is None or (np.isfinite(rig.array.microphones).all() and is_rotation(rig.array.rotation))


def check_settings(path):
    assert abs(load_settings(path).audio.audio_offset) <= 5


def check_labels(path):
    assert all(0 <= x <= 640 and 0 <= y <= 480 for _, (x, y) in read_labels(path, Camera.from_fov(640, 480)))


def check_steps(path):
    assert all(format_step(step) for step in read_steps(path))


def check_run(path):
    assert results.read_run(path.parent).rig.camera is None


PARSERS = [
    (check_detections, DETECTIONS),
    (check_tracks, DETECTIONS.replace(",-1,1200", ",2,1200")),
    (check_directions, DIRECTIONS),
    (check_orientation, ORIENTATION),
    (check_rttm, RTTM),
    (check_rig, RIG),
    (check_rig, CALIBRATION),
    (check_settings, SETTINGS + "rig: a\n"),
    (check_settings, "/**:\n  ros__parameters:\n    audio_offset: 1\n"),
    (check_labels, "file,x,y\na.wav,112,240\nb.wav,188.5,236\n"),
    (check_steps, STEP.decode()),
    (check_run, RUN),
]


@pytest.mark.parametrize(("check", "sample"), PARSERS, ids=[check.__name__ for check, _ in PARSERS])
@seeded
@given(edits=EDITS)
def test_a_mangled_text_file_is_read_soundly_or_refused_by_name(file, check, sample, edits):
    file.write_text(sample)
    check(file)
    file.write_bytes(edited(sample.encode(), edits))
    try:
        check(file)
    except InputError as error:
        assert str(error).startswith(str(file))


@pytest.fixture(scope="module", params=STORAGES)
def bag_bytes(request, tmp_path_factory):
    path = write_plain(tmp_path_factory.mktemp("bag"), request.param, frames=2, size=(2, 2), length=2)
    return (path if path.is_file() else next(path.glob("bag.*"))).read_bytes()


@settings(seeded, max_examples=60)
@given(
    edits=st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 255)), max_size=30),
    cut=st.integers(0, 300),
)
def test_a_mangled_bag_is_read_soundly_or_refused(file, bag_bytes, edits, cut):
    data = bytearray(bag_bytes)
    for place, value in edits:
        data[place * 7919 % len(data)] = value
    file.write_bytes(data[: len(data) - cut])
    with suppress(InputError):
        recording = opened(file)
        assert all(math.isfinite(frame.time) and sees_ahead(frame.camera) for frame in recording.images or ())
        assert all(math.isfinite(each.time) and each.values.ndim == 2 for each in recording.audio or ())


@seeded
@given(st.binary(max_size=48), st.sampled_from(FORMATS), st.integers(0, 4))
def test_any_bytes_give_samples_or_a_refusal(data, sample_format, channels):
    info = Message(coding_format="wave", sample_format=sample_format, channels=channels, sample_rate=8000)
    with suppress(InputError):
        values, _ = decode_audio(Message(data=data), info)
        assert values.shape[1] == channels
        assert sample_format[0] == "F" or (np.abs(values) <= 1).all()


NUMBERS = st.floats() | st.sampled_from([0.0, 0.5, 1.0, 500.0])


@seeded
@given(
    st.lists(NUMBERS, min_size=4, max_size=4),
    st.lists(NUMBERS, max_size=14),
    st.integers(0, 9000),
    st.sampled_from(["", "equidistant", "x"]),
)
def test_any_camera_info_gives_a_camera(numbers, distortion, width, model):
    fx, cx, fy, cy = numbers
    matrices = {
        "k": [fx, 0, cx, 0, fy, cy, 0, 0, 1],
        "p": [fy, 0, cx, 0, 0, fy, cy, 0, 0, 0, 1, 0],
        "d": distortion,
    }
    optics = Optics(None, "/image_raw")
    optics.set_info(
        Message(width=width, height=480, distortion_model=model, roi=Message(width=0), **matrices)
    )
    assert sees_ahead(optics.camera(640, 480))


@seeded
@given(st.fixed_dictionaries(dict.fromkeys("xyzw", NUMBERS)))
def test_any_quaternion_gives_a_rotation_or_a_refusal(values):
    with suppress(InputError):
        assert is_rotation(
            decode_orientation(Message(orientation=Message(**values), orientation_covariance=[0]))
        )


@seeded
@given(st.lists(st.floats(0, 0.4), min_size=2, max_size=80), st.floats(0.001, 0.3))
def test_audio_time_rises_however_late_the_stamps_are(delays, duration):
    clock = AudioClock()
    times = np.array([clock.time(index * duration + delay, duration) for index, delay in enumerate(delays)])
    assert (np.diff(times) > 0).all()
    assert (np.abs(times - np.arange(len(times)) * duration) < 0.45).all()

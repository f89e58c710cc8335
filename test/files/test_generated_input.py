"""Every parser on generated input: a sound result or a refusal, never a traceback."""

import subprocess
import sys
from contextlib import suppress
from itertools import product
from pathlib import Path
from types import SimpleNamespace as Message

import numpy as np
from fuzz_targets import is_rotation, sees_ahead
from hypothesis import given, settings
from hypothesis import strategies as st

from vavit_ros.core.audio.clock import AudioClock
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.optics import Optics
from vavit_ros.files.audio_messages import decode_audio
from vavit_ros.files.transforms import decode_pose

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=80)
FORMATS = list(map("".join, product("SUF", ["8", "16", "24", "32", "64"], ["", "_32"], ["", "LE", "BE"])))


def test_a_seeded_run_of_the_fuzzer_finds_no_fault(tmp_path):
    command = [sys.executable, Path(__file__).with_name("fuzz.py"), "--runs", "600", "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "600 files" in done.stdout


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
        assert is_rotation(decode_pose(Message(**values))[:3, :3])


@seeded
@given(st.lists(st.floats(0, 0.4), min_size=2, max_size=80), st.floats(0.001, 0.3))
def test_audio_time_rises_however_late_the_stamps_are(delays, duration):
    clock = AudioClock()
    times = np.array([clock.time(index * duration + delay, duration) for index, delay in enumerate(delays)])
    assert (np.diff(times) > 0).all()
    assert (np.abs(times - np.arange(len(times)) * duration) < 0.45).all()

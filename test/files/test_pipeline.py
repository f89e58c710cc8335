"""What the tracker is fed from a recording."""

import tracemalloc

import numpy as np
import pytest
import soundfile
from bag_making import picture, stamped

from vavit_ros.core.rig.rotations import from_rpy
from vavit_ros.core.settings.all import Settings
from vavit_ros.files import pipeline
from vavit_ros.files.bags import definitions as types
from vavit_ros.files.bags.writer import BagWriter
from vavit_ros.files.recording import Inputs, open_recording


def one_head(path, frames):
    path.write_text("".join(f"{frame},-1,14,9,4,5,0.9\n" for frame in frames))
    return path


def test_orientation_is_interpolated_to_each_frame_however_sparse_its_rows(tmp_path):
    (tmp_path / "turn.csv").write_text("time,roll_deg,pitch_deg,yaw_deg\n0,0,0,170\n2,0,0,-140\n")
    inputs = Inputs(detections=one_head(tmp_path / "det.txt", [50]), orientation=tmp_path / "turn.csv")
    turned = [step.orientation for step in pipeline.observe(open_recording(inputs), Settings())]
    assert np.allclose(turned, [from_rpy(0, 0, np.radians(frame)) for frame in range(50)])


def test_sound_that_outlasts_the_camera_gives_steps_without_a_frame(tmp_path):
    (tmp_path / "directions.csv").write_text("time,azimuth_deg\n1.99,3\n")
    with BagWriter(tmp_path / "bag") as bag:
        for index in range(20):
            bag.image(index / 25, picture(0))
    inputs = Inputs(bag=tmp_path / "bag", directions=tmp_path / "directions.csv")
    steps = list(pipeline.observe(open_recording(inputs), Settings()))
    assert [step.frame for step in steps] == [*range(1, 21)] + [None] * 30
    assert [sound.time for step in steps for sound in step.sounds] == pytest.approx(np.arange(50) / 25)


def test_tracking_starts_anew_where_a_bags_stamps_jump_back(tmp_path):
    image = {"height": 24, "width": 32, "encoding": "mono8", "data": [0] * 24 * 32}
    with BagWriter(tmp_path / "bag") as bag:
        for index in range(60):
            bag.write("/image_raw", types.IMAGE, index / 25, header=stamped(index % 30 / 25), **image)
    inputs = Inputs(bag=tmp_path / "bag", detections=one_head(tmp_path / "det.txt", range(1, 61)))
    steps = list(pipeline.track(open_recording(inputs)))
    assert [step.time for step in steps] == pytest.approx(np.arange(60) / 25)
    assert [[each.id for each in steps[index].speakers] for index in (29, 59)] == [[1], [2]]


def test_a_dead_channel_is_reported_once(tmp_path, caplog):
    samples = np.random.default_rng(0).normal(0, 0.1, (32_000, 4)) * [1, 1, 0, 1]
    soundfile.write(tmp_path / "a.wav", samples, 16_000)
    recording = open_recording(Inputs(audio=tmp_path / "a.wav", preset="pepper"))
    assert list(pipeline.hear(recording, Settings()))[-1].working.tolist() == [True, True, False, True]
    assert caplog.text.count("a.wav: channel 2 ") == 1


def test_a_long_file_of_unsorted_detections_is_not_held_in_memory(tmp_path):
    def peak(frames):
        inputs = Inputs(detections=one_head(tmp_path / "det.txt", range(frames, 0, -1)))
        tracemalloc.start()
        assert (
            sum(len(heads.boxes) for heads, _ in pipeline.see(open_recording(inputs), Settings())) == frames
        )
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(4000) < peak(400) + 50_000

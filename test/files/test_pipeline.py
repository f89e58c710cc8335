"""What the tracker is fed from a recording."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from bag_making import picture, stamped
from video_making import write_movie

from vavit_ros.core.rig.rotations import from_rpy
from vavit_ros.core.settings.all import Settings
from vavit_ros.files import pipeline
from vavit_ros.files.bags import definitions as types
from vavit_ros.files.bags.writer import BagWriter
from vavit_ros.files.recording import Inputs, open_recording
from vavit_ros.files.streams import Stream
from vavit_ros.tools.simulation.film import Film
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene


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


def test_the_robots_word_and_signal_reach_the_front_end_in_time(tmp_path):
    rng = np.random.default_rng(0)
    played = rng.normal(0, 0.1, 64_000)
    heard = np.stack([np.roll(played, 1600 + channel) for channel in range(4)], 1) + rng.normal(
        0, 1e-4, (64_000, 4)
    )
    soundfile.write(tmp_path / "heard.wav", heard, 16_000)
    soundfile.write(tmp_path / "played.wav", played, 16_000)
    inputs = Inputs(audio=tmp_path / "heard.wav", preset="pepper")

    def levels(recording):
        return np.array([block.samples.std() for block in pipeline.hear(recording, Settings())])

    assert levels(open_recording(inputs))[-10:].min() > 0.08
    assert levels(open_recording(replace(inputs, playback=tmp_path / "played.wav")))[-10:].max() < 0.02
    talks = Stream("robot_speaking", 4, lambda: [(1.5, True), (2.5, False)])
    muted = levels(replace(open_recording(inputs), robot_speaking=talks)) == 0
    assert muted[38:62].all() and not muted[:37].any() and not muted[85:].any()


def test_stereo_of_unknown_geometry_is_one_microphone(tmp_path, caplog):
    sound = np.random.default_rng(0).normal(0, 0.1, (8000, 1)) * [1, -1]
    video = write_movie(tmp_path / "a.mkv", [np.zeros((48, 64, 3), np.uint8)] * 12, sound=sound)
    sounds = [
        each for seen, _ in pipeline.steps(open_recording(Inputs(video)), Settings()) for each in seen.sounds
    ]
    assert len(sounds) == 12
    assert all(len(each.working) == 1 and each.samples.std() > 0.08 for each in sounds)
    assert "channel" not in caplog.text and "--preset" not in caplog.text


@pytest.mark.parametrize(
    ("mounting", "box"),
    [
        ("rotate_deg: 90", "100,480,52,40"),
        ("rotate_deg: 180", "480,328,40,52"),
        ("rotate_deg: 270", "328,120,52,40"),
        ("mirrored: true", "480,100,40,52"),
    ],
)
def test_a_turned_or_mirrored_camera_gives_the_upright_directions_and_its_own_pixels(tmp_path, mounting, box):
    def last(keys, box):
        width, height = (480, 640) if "90" in keys or "270" in keys else (640, 480)
        matrix = [500, 0, width / 2, 0, 500, height / 2, 0, 0, 1]
        (tmp_path / "rig.yaml").write_text(
            f"camera: {{width: {width}, height: {height}, matrix: {matrix}, {keys}}}"
        )
        (tmp_path / "det.txt").write_text("".join(f"{frame},-1,{box},0.9\n" for frame in range(1, 20)))
        *_, step = pipeline.track(
            open_recording(Inputs(rig=tmp_path / "rig.yaml", detections=tmp_path / "det.txt"))
        )
        return step.speakers[0]

    turned, upright = last(mounting, box), last("fps: 25", "120,100,40,52")
    assert turned.position == pytest.approx(upright.position, abs=1e-6)
    assert turned.box == pytest.approx(list(map(float, box.split(","))), abs=2)


def test_the_detector_sees_a_turned_video_upright_and_gives_its_pixels(tmp_path):
    image = Film(Scene(Scenario(seed=3, people=2, duration=1))).image(0.0, 0.0)
    (tmp_path / "rig.yaml").write_text("camera: {rotate_deg: 90}")

    def boxes(image, rig=None):
        recording = open_recording(Inputs(video=write_movie(tmp_path / "a.mkv", [image] * 4), rig=rig))
        return np.vstack([heads.boxes for heads, _ in pipeline.see(recording, Settings())])

    left, top, width, height = boxes(image).T
    assert len(left)
    expected = np.c_[top, image.shape[1] - left - width, height, width]
    assert np.allclose(boxes(np.rot90(image), tmp_path / "rig.yaml"), expected)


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

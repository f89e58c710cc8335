"""What goes wrong in recordings of real robots: topics, stamps, formats and CameraInfo."""

from pathlib import Path

import numpy as np
import pytest
from bag_making import FPS, RATE, chunk, opened, picture, stamped, times

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.files.bags import definitions as types
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.speakers import read_speakers
from vavit_ros.files.bags.writer import BagWriter

STEPS = np.arange(40) / FPS
MONO = {"height": 2, "width": 2, "step": 2, "encoding": "mono8", "data": [0, 1, 2, 3]}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "bag"


def write_stamps(path, image_stamps, sound_stamps, kind=types.AUDIO_DATA_STAMPED):
    with BagWriter(path) as bag:
        bag.audio_info(0, 4, RATE)
        data = {"data": (chunk(0) * 32768).astype("<i2").ravel().view(np.uint8)}
        for time, image, sound in zip(STEPS, image_stamps, sound_stamps, strict=True):
            bag.write("/image_raw", types.IMAGE, time, header=stamped(image), **MONO)
            bag.write("/audio/audio", kind, time + 0.04, header=stamped(sound), audio=data, **data)
    return opened(path)


def test_several_cameras_are_refused_with_the_candidates_until_one_is_named(path):
    with BagWriter(path) as bag:
        bag.image(0, picture(1), "/left/image_raw")
        bag.image(0, picture(2), "/right/image_raw")
        bag.camera_info(0, Camera.from_fov(32, 24, 90), "/right/camera_info")
    with pytest.raises(InputError, match="--image-topic among /left/image_raw, /right/image_raw"):
        opened(path)
    with pytest.raises(InputError, match=r"/centre has no messages of Image .* /left/image_raw"):
        opened(path, image_topic="/centre")
    [right], [left] = (opened(path, image_topic=f"{side}/image_raw").images for side in ("right", "left"))
    assert (right.image() == picture(2)).all()
    assert (right.camera.fx, left.camera.fx) == pytest.approx((16, Camera.from_fov(32, 24).fx))


def test_twins_depth_and_our_own_drawing_make_no_ambiguity(path):
    with BagWriter(path) as bag:
        for topic in ("/cam/image_raw", "/cam/image_raw/compressed", "/cam/depth/image", "/speakers/image"):
            bag.image(0, picture(0), topic)
        bag.sound(0, chunk(0), RATE)
        bag.write("/audio/audio", types.AUDIO_DATA, 0, data=[0] * 8)
        bag.audio_info(0, 4, RATE)
    recording = opened(path)
    assert (recording.images.name, recording.audio.name) == ("/cam/image_raw", "/audio/audio_stamped")
    assert opened(path, audio_topic="none").audio is None


def test_a_bag_with_nothing_to_track_is_refused_with_its_topics(path):
    with BagWriter(path) as bag:
        bag.imu(0, np.eye(3))
    with pytest.raises(InputError, match="neither images nor sound, only /imu"):
        opened(path)


@pytest.mark.parametrize(
    ("info", "cure"),
    [({"coding_format": "flac", "channels": 1}, "format:=wave"), (None, "record /audio/audio_info")],
)
def test_sound_that_cannot_be_used_leaves_sight_and_one_message(path, caplog, info, cure):
    with BagWriter(path) as bag:
        for time in STEPS:
            bag.image(time, picture(0))
            bag.write("/audio/audio_stamped", types.AUDIO_DATA_STAMPED, time, audio={"data": [255, 251, 3]})
        if info:
            bag.write("/audio/audio_info", types.AUDIO_INFO, 5, **info)
    assert list(opened(path).streams) == ["images"]
    assert caplog.text.count(cure) == 1
    with pytest.raises(InputError, match=f"/audio/audio_stamped: .*{cure}"):
        opened(path, image_topic="none")


@pytest.mark.parametrize("kind", [types.AUDIO_DATA_STAMPED, types.AUDIO_DATA])
def test_without_stamps_the_arrival_is_used_and_said_once(path, caplog, kind):
    recording = write_stamps(path, [None] * 40, [None] * 40, kind)
    assert times(recording.images) == times(recording.images) == pytest.approx(STEPS)
    assert times(recording.audio) == pytest.approx(STEPS)
    assert caplog.text.count("/image_raw: has no stamps") == caplog.text.count("audio: has no stamps") == 1


def test_time_zero_is_the_first_images_stamp_and_an_offset_stays(path):
    recording = write_stamps(path, STEPS - 0.1, STEPS + 0.6)
    assert times(recording.images) == pytest.approx(STEPS)
    assert times(recording.audio) == pytest.approx(STEPS + 0.7)


def test_a_topic_on_another_clock_is_lined_up_by_its_arrival(path, caplog):
    recording = write_stamps(path, STEPS - 1.6e9, STEPS)
    assert times(recording.audio) == pytest.approx(STEPS, abs=0.05)
    assert "stamped by another clock" in caplog.text


def test_a_slightly_older_stamp_is_no_restart(path):
    stamps = np.where(np.arange(40) == 20, STEPS - 0.05, STEPS)
    recording = write_stamps(path, stamps, STEPS)
    assert times(recording.images) == pytest.approx(stamps)
    assert not recording.restarts


def test_time_goes_on_over_a_jump_back_which_is_one_restart(path):
    looped = np.tile(STEPS[:20], 2)
    recording = write_stamps(path, looped, looped)
    assert times(recording.images) == pytest.approx(STEPS)
    assert times(recording.audio) == pytest.approx(STEPS)
    assert recording.restarts == pytest.approx([0.8])


def test_a_broken_image_keeps_its_place_among_the_frames(path, caplog):
    with BagWriter(path) as bag:
        for index, time in enumerate(STEPS[:4]):
            bag.write("/image_raw", types.IMAGE, time, **MONO | ({"data": [1]} if index % 2 else {}))
    assert [frame.image() is None for frame in opened(path).images] == [False, True, False, True]
    assert caplog.text.count("too few") == 1


K = [40, 0, 15, 0, 41, 11, 0, 0, 1]
P = [30, 0, 16, 0, 0, 31, 12, 0, 0, 0, 1, 0]
DEFAULT = Camera.from_fov(32, 24).fx
INFOS = {
    "whole": ({"k": K, "p": P}, 40, None),
    "zero K": ({"p": P}, 30, "its P is used"),
    "all zeros": ({}, DEFAULT, "70 degrees is assumed"),
    "never sent": (None, DEFAULT, "70 degrees is assumed"),
    "another resolution": ({"k": K, "width": 64, "height": 48}, 20, "they are scaled"),
    "a region": ({"k": K, "width": 64, "height": 48, "roi": {"width": 32, "height": 24}}, 40, None),
    "unknown lens": ({"k": K, "distortion_model": "omni", "d": [9]}, 40, "distortion (omni) cannot be used"),
}


@pytest.mark.parametrize("case", INFOS)
def test_camera_info_gives_the_optics_and_its_faults_are_said_once(path, caplog, case):
    info, fx, warning = INFOS[case]
    with BagWriter(path) as bag:
        for time in STEPS[:3]:
            bag.image(time, picture(0))
            if info is not None:
                bag.write("/camera_info", types.CAMERA_INFO, time, **{"width": 32, "height": 24} | info)
    assert [frame.camera.fx for frame in opened(path).images] == pytest.approx([fx] * 3)
    assert [warning in message for message in caplog.messages] == ([True] if warning else [])


def test_the_rigs_optics_come_first_and_follow_a_resolution_that_changes(path, tmp_path, caplog):
    (tmp_path / "rig.yaml").write_text(f"camera: {{width: 32, height: 24, matrix: {K}}}")
    with BagWriter(path) as bag:
        bag.camera_info(0, Camera.from_fov(32, 24, 90))
        for time, size in zip(STEPS, [(24, 32), (48, 64), (48, 64)], strict=False):
            bag.image(time, picture(0, size))
    assert [frame.camera.fx for frame in opened(path, rig=tmp_path / "rig.yaml").images] == [40, 80, 80]
    assert caplog.text.count("they are scaled") == 1


def test_rectified_images_are_seen_through_p(path):
    with BagWriter(path) as bag:
        bag.image(0, picture(0), "/image_rect_color")
        bag.write("/camera_info", types.CAMERA_INFO, 0, width=32, height=24, k=K, p=P, d=[-0.3, 0, 0, 0, 0])
    assert opened(path).rig.camera == Camera(32, 24, 30, 31, 16, 12)


@pytest.mark.parametrize(("with_images", "frames"), [(True, [2, None, 3]), (False, [1, None, 2])])
def test_a_recorded_speakers_topic_gives_steps(path, with_images, frames):
    person = {"id": 7, "speaking": True, "last_seen": stamped(0.04)["stamp"], "has_image_state": True}
    person |= {"image_state": [50, 60, 10, 20, 0, 0], "sight_covariance": [4, 0, 0, 4]}
    with BagWriter(path) as bag:
        for time in STEPS[:3] if with_images else ():
            bag.image(time, picture(0))
        for time in (0.04, 0.05, 0.08):
            bag.write("/speakers", types.SPEAKER_ARRAY, time, speakers=[person])
    steps = list(read_speakers(Bag(path), FPS))
    [speaker] = steps[0].speakers
    assert [step.frame for step in steps] == frames
    assert (speaker.id, speaker.speaking, speaker.box) == (7, True, (45, 50, 10, 20))
    assert (speaker.last_seen, speaker.sight_covariance) == (steps[0].time, (4, 0, 0, 4))
    assert speaker.last_heard is speaker.hearing_covariance is speaker.position is None


@pytest.mark.parametrize("kind", [types.SPEAKER, types.SPEAKER_ARRAY])
def test_our_built_in_definitions_are_those_in_msg(kind):
    from rosbags.typesys import get_types_from_msg

    text = (Path(__file__).parents[2] / f"{kind.removeprefix('vavit_ros/')}.msg").read_text()
    assert get_types_from_msg(text, kind)[kind] == types.known_types().fielddefs[kind]

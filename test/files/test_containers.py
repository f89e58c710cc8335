"""All that a container says is heeded: start times, rate, rotation, pixel shape and channel order."""

from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile
from video_making import add_track, sound_frame, tag, write_movie

from vavit_ros.core.errors import InputError
from vavit_ros.files.recording import Inputs, open_recording
from vavit_ros.files.results import read_run
from vavit_ros.files.sound_file import open_sound
from vavit_ros.files.speakers_file import read_steps
from vavit_ros.files.video_file import open_video
from vavit_ros.tools.cli.main import main

RATE = 48_000
PHONE = ("libx264", "aac")
PICTURE = np.zeros((48, 64, 3), np.uint8)
PICTURE[:16, :32] = 255
NOISE = np.random.default_rng(0).integers(-9000, 9000, (24_000, 3)) / 32768


def click(at, seconds=1.0):
    samples = np.zeros((round(seconds * RATE), 2))
    samples[round(at * RATE) - 24 : round(at * RATE) + 25] = 0.8 * np.hanning(49)[:, None]
    return samples


def time_of_click(stream):
    chunk = max(stream, key=lambda chunk: chunk.values.max())
    return chunk.time + chunk.values[:, 0].argmax() / chunk.rate


def whole(stream):
    return np.concatenate([chunk.values for chunk in stream])


def is_the_picture(image):
    return image.shape == PICTURE.shape and np.abs(image - PICTURE.astype(int)).mean() < 8


@pytest.mark.parametrize(
    ("name", "codecs"), [("a.mp4", PHONE), ("a.mov", PHONE), ("a.mkv", ("ffv1", "flac")), ("a.ts", PHONE)]
)
@pytest.mark.parametrize(("picture_starts", "sound_starts"), [(0, 0), (0, 0.73), (0.4, 0.1)])
def test_a_videos_sound_is_on_its_pictures_clock(tmp_path, name, codecs, picture_starts, sound_starts):
    times = picture_starts + np.arange(30) / 25
    write_movie(tmp_path / name, [PICTURE] * 30, times, click(0.5), RATE, sound_starts, codecs)
    recording = open_recording(Inputs(bag=tmp_path / name))
    assert next(iter(recording.images)).time == 0
    assert next(iter(recording.audio)).time in (0, 0.68, 0.72)
    assert time_of_click(recording.audio) == pytest.approx(0.5 + sound_starts - picture_starts, abs=0.002)


def test_a_gap_in_a_sound_track_is_kept(tmp_path):
    with av.open(str(tmp_path / "a.mkv"), "w") as file:
        track = add_track(file, "pcm_f32le", RATE, 2)
        file.mux(track.encode(sound_frame(track, np.zeros((RATE // 2, 2)))))
        file.mux(track.encode(sound_frame(track, click(0.25), 2.0)) + track.encode())
    assert time_of_click(open_sound(tmp_path / "a.mkv")) == pytest.approx(2.25, abs=0.002)


@pytest.mark.parametrize(
    ("stored", "matrix"),
    [
        (np.rot90(PICTURE), (0, 1, -1, 0)),
        (np.rot90(PICTURE, 2), (-1, 0, 0, -1)),
        (np.rot90(PICTURE, -1), (0, -1, 1, 0)),
        (PICTURE[:, ::-1], (-1, 0, 0, 1)),
        (PICTURE[::-1], (1, 0, 0, -1)),
        (PICTURE.swapaxes(0, 1), (0, 1, 1, 0)),
        (np.rot90(PICTURE, 2).swapaxes(0, 1), (0, -1, -1, 0)),
    ],
)
def test_a_display_matrix_turns_and_mirrors_the_picture(tmp_path, stored, matrix):
    frames = list(open_video(tag(write_movie(tmp_path / "a.mp4", [stored] * 2, codecs=PHONE), *matrix)))
    assert all(is_the_picture(frame.image()) for frame in frames)
    assert (frames[1].camera.width, frames[1].camera.height, frames[1].camera.is_upright) == (64, 48, True)


def test_an_avi_whose_frames_are_stored_out_of_order_has_even_times(tmp_path):
    with av.open(str(tmp_path / "a.avi"), "w") as file:
        stream = file.add_stream("libx264", 30, width=64, height=48)
        for _ in range(12):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(PICTURE, "bgr24")))
        file.mux(stream.encode())
    assert [frame.time for frame in open_video(tmp_path / "a.avi")] == pytest.approx(np.arange(12) / 30)


def test_a_rare_colour_space_still_gives_pictures(tmp_path):
    with av.open(str(tmp_path / "a.mkv"), "w") as file:
        stream = file.add_stream("libx264", 30, {"colorspace": "bt2020c"}, width=64, height=48)
        file.mux(stream.encode(av.VideoFrame.from_ndarray(PICTURE, "bgr24")) + stream.encode())
    [frame] = open_video(tmp_path / "a.mkv")
    assert is_the_picture(frame.image())


def test_pixels_that_are_not_square_are_made_so(tmp_path):
    [frame] = open_video(write_movie(tmp_path / "a.mp4", [PICTURE[:, ::2]], codecs=PHONE, shape=Fraction(2)))
    assert is_the_picture(frame.image())
    assert frame.camera.fx == frame.camera.fy


@pytest.mark.parametrize(("camera", "fps"), [("{fps: 30}", 30), ("{fps: 25}", 25), ("{fov_deg: 60}", 10)])
def test_a_bare_stream_takes_the_rigs_rate_or_says_that_it_assumes_its_own(tmp_path, caplog, camera, fps):
    with av.open(str(tmp_path / "a.h264"), "w") as file:
        stream = file.add_stream("libx264", 10, width=64, height=48)
        for _ in range(6):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(PICTURE, "bgr24")))
        file.mux(stream.encode())
    (tmp_path / "rig.yaml").write_text(f"camera: {camera}")
    frames = open_recording(Inputs(video=tmp_path / "a.h264", rig=tmp_path / "rig.yaml")).images
    assert [frame.time for frame in frames] == pytest.approx(np.arange(6) / fps)
    assert ("camera.fps" in caplog.text) == ("fps" not in camera)


@pytest.mark.parametrize(
    ("name", "codec", "channels"),
    [("a.opus", "libopus", 6), ("a.opus", "libopus", 8), ("a.m4a", "aac", 6), ("a.caf", "alac", 6)],
)
def test_channels_come_in_the_order_in_which_they_were_encoded(tmp_path, name, codec, channels):
    levels = np.linspace(0.1, 0.8, channels)
    hum = np.sin(2 * np.pi * 60 * np.arange(RATE // 2) / RATE)[:, None]
    with av.open(str(tmp_path / name), "w") as file:
        track = add_track(file, codec, RATE, channels)
        file.mux(track.encode(sound_frame(track, hum * levels)) + track.encode())
    assert whole(open_sound(tmp_path / name)).std(0) * 2**0.5 == pytest.approx(levels, abs=0.045)


def test_an_ogg_file_from_libsndfile_was_never_reordered(tmp_path):
    levels = np.linspace(0.1, 0.8, 6)
    soundfile.write(tmp_path / "a.ogg", np.sin(np.arange(RATE // 2) / 127)[:, None] * levels, RATE)
    assert whole(open_sound(tmp_path / "a.ogg")).std(0).argsort().tolist() == [0, 1, 2, 3, 4, 5]


def test_24_bits_low_in_32_are_read_rightly_and_a_quiet_file_is_left(tmp_path, caplog):
    soundfile.write(tmp_path / "quiet.wav", NOISE / 256, 8000, "PCM_32")
    assert np.allclose(whole(open_sound(tmp_path / "quiet.wav")), NOISE / 256, atol=1e-8)
    assert not caplog.text
    soundfile.write(tmp_path / "a.wav", (NOISE * 2**23).astype(np.int32) & 0xFFFFFF, 8000, "PCM_32")
    assert (whole(open_sound(tmp_path / "a.wav")) == NOISE).all()
    assert "24 bits" in caplog.text


def test_files_are_joined_in_order_and_one_that_ends_early_falls_silent(tmp_path, caplog):
    soundfile.write(tmp_path / "a.flac", NOISE[:9000, :2], 8000)
    soundfile.write(tmp_path / "b.wav", NOISE[:, 2], 8000)
    expected = NOISE.copy()
    expected[9000:, :2] = 0
    assert (whole(open_sound(tmp_path / "a.flac", tmp_path / "b.wav")) == expected).all()
    assert "lengths differ by 1.88 s" in caplog.text
    soundfile.write(tmp_path / "c.wav", NOISE, 16_000)
    with pytest.raises(InputError, match="differ in rate"):
        open_sound(tmp_path / "b.wav", tmp_path / "c.wav")


def test_a_video_alone_is_tracked_with_its_own_sound_but_not_after_the_video_flag(tmp_path, capsys):
    path = write_movie(tmp_path / "a.mp4", [PICTURE] * 5, sound=click(0.1), rate=RATE, codecs=PHONE)
    assert main(["track", str(path), "--out", str(tmp_path / "out")]) == 0
    assert read_run(tmp_path / "out").inputs == {"video": str(path), "audio": str(path)}
    assert [step.frame for step in read_steps(tmp_path / "out")][:6] == [1, 2, 3, 4, 5, None]
    assert "sight alone" not in capsys.readouterr().err
    assert open_recording(Inputs(video=path)).audio is None
    soundfile.write(tmp_path / "other.wav", NOISE, 8000)
    assert open_recording(Inputs(bag=path, audio=tmp_path / "other.wav")).audio.name.endswith("other.wav")


def test_a_first_word_that_is_neither_bag_nor_video_is_refused(tmp_path):
    path = write_movie(tmp_path / "a.mp4", [PICTURE] * 5, codecs=PHONE)
    with pytest.raises(InputError, match="both videos"):
        open_recording(Inputs(path, video=path))
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="nor a video that can be read"):
        open_recording(Inputs(path))


def test_a_video_with_no_sound_is_tracked_by_sight_with_one_line(tmp_path, capsys):
    path = write_movie(tmp_path / "a.mkv", [PICTURE] * 5)
    assert main(["track", str(path), "--out", str(tmp_path / "out")]) == 0
    assert len(list(read_steps(tmp_path / "out"))) == 5
    [line] = [line for line in capsys.readouterr().err.splitlines() if "no sound" in line]
    assert "by sight alone" in line

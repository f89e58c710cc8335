"""Sound and video in their many formats, from files and from messages."""

from array import array
from fractions import Fraction
from types import SimpleNamespace as Message

import av
import numpy as np
import pytest
import soundfile

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.files.audio_messages import decode_audio
from vavit_ros.files.sound_file import open_sound
from vavit_ros.files.video_file import open_video

SAMPLES = np.array([[0.5, -0.25], [-1.0, 0.125]])


def info(sample_format="S16LE", channels=2, sample_rate=8000):
    return Message(
        coding_format="wave", sample_format=sample_format, channels=channels, sample_rate=sample_rate
    )


def packed(bits, size, order, signed=True):
    values = (SAMPLES.ravel() + (not signed)) * 2 ** (bits - 1)
    return b"".join(int(value).to_bytes(size, order, signed=signed) for value in values)


BYTES = {
    "U8": packed(8, 1, "little", signed=False),
    "S8": packed(8, 1, "little"),
    "S16LE": packed(16, 2, "little"),
    "S16BE": packed(16, 2, "big"),
    "S24LE": packed(24, 3, "little"),
    "S24BE": packed(24, 3, "big"),
    "S24_32LE": packed(24, 4, "little"),
    "S32LE": packed(32, 4, "little"),
    "F32LE": SAMPLES.astype("<f4").tobytes(),
    "F64BE": SAMPLES.astype(">f8").tobytes(),
}


@pytest.mark.parametrize("sample_format", BYTES)
def test_every_gstreamer_format_gives_the_same_samples(sample_format):
    message = Message(audio=Message(data=array("B", BYTES[sample_format])))
    values, rate = decode_audio(message, info(sample_format))
    assert (values.tolist(), values.dtype, rate) == (SAMPLES.tolist(), np.float32, 8000)


@pytest.mark.parametrize(
    ("code", "name", "scale", "zero"),
    [
        (1, "float32", 1, 0),
        (2, "int32", 2**31, 0),
        (8, "int16", 2**15, 0),
        (16, "int8", 128, 0),
        (32, "uint8", 128, 128),
    ],
)
def test_every_portaudio_format_gives_the_same_samples(code, name, scale, zero):
    data = Message(**{f"{name}_data": (SAMPLES.ravel() * scale + zero).astype(name)})
    message = Message(audio=Message(audio_data=data, info=Message(format=code, channels=2, rate=8000)))
    assert decode_audio(message)[0].tolist() == SAMPLES.tolist()


@pytest.mark.parametrize(
    ("about", "cause"),
    [
        (info("ALAW"), "'ALAW' is not known"),
        (info(channels=3), "do not fill 3"),
        (info(channels=200), "1 to 64"),
        (info("S24LE"), "no whole"),
    ],
)
def test_sound_that_does_not_fit_its_info_is_refused(about, cause):
    with pytest.raises(InputError, match=cause):
        decode_audio(Message(data=bytes(8)), about)


def noise(rate, seconds=1):
    return np.random.default_rng(0).integers(-9000, 9000, (rate * seconds, 3)) / 32768


def whole(stream):
    chunks = list(stream)
    starts = np.cumsum([0] + [len(each.values) / each.rate for each in chunks[:-1]])
    assert [each.time for each in chunks] == pytest.approx(starts)
    return np.concatenate([each.values for each in chunks])


@pytest.mark.parametrize(
    ("name", "rate", "subtype"),
    [
        ("a.wav", 8000, "PCM_16"),
        ("é 1.flac", 44100, "PCM_24"),
        ("a.wav", 22050, "PCM_32"),
        ("a.WAV", 48000, "FLOAT"),
    ],
)
def test_sound_files_give_their_samples(tmp_path, name, rate, subtype):
    soundfile.write(tmp_path / name, noise(rate), rate, subtype)
    stream = open_sound(tmp_path / name)
    assert stream.duration == 1
    assert np.abs(whole(stream) - noise(rate)).max() < 1e-4


def test_a_sound_track_is_read_from_a_container(tmp_path):
    values = (noise(8000)[:, :2] * 32768).astype(np.int16)
    with av.open(str(tmp_path / "a.mkv"), "w") as file:
        stream = file.add_stream("pcm_s16le", 8000, layout="stereo")
        frame = av.AudioFrame.from_ndarray(values.reshape(1, -1), "s16", "stereo")
        frame.sample_rate = 8000
        file.mux(stream.encode(frame) + stream.encode())
    assert (whole(open_sound(tmp_path / "a.mkv")) * 32768 == values).all()


def test_a_sound_file_that_breaks_off_is_used_until_then(tmp_path, caplog):
    path = tmp_path / "a.flac"
    soundfile.write(path, noise(8000, 4), 8000)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    values = whole(open_sound(path))
    assert len(values) > 8000
    assert np.abs(values - noise(8000, 4)[: len(values)]).max() < 1e-4
    assert "breaks off" in caplog.text


def write_video(path, milliseconds, rate=30):
    with av.open(str(path), "w") as file:
        stream = file.add_stream("ffv1", rate, width=32, height=24, pix_fmt="bgr0")
        stream.codec_context.time_base = Fraction(1, 1000)
        for index, time in enumerate(milliseconds):
            frame = av.VideoFrame.from_ndarray(np.full((24, 32, 3), (index, 0, 200), np.uint8), "bgr24")
            frame.pts, frame.time_base = time, Fraction(1, 1000)
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return path


def test_a_video_has_its_own_times_from_zero_and_the_rigs_view(tmp_path):
    path = write_video(tmp_path / "vidéo: 1.mkv", [500, 533, 567, 600, 850])
    frames = list(open_video(path, Camera.from_fov(1920, 1080, 90)))
    assert [frame.time for frame in frames] == pytest.approx([0, 1 / 30, 2 / 30, 0.1, 0.35], abs=1e-9)
    assert frames[3].image()[0, 0].tolist() == [3, 0, 200]
    assert (frames[0].camera.fx, frames[0].camera.fy, frames[0].camera.fps) == pytest.approx((16, 16, 30))


def test_a_video_that_is_cut_off_is_used_as_far_as_it_goes(tmp_path):
    path = write_video(tmp_path / "a.mkv", range(0, 8000, 40), rate=25)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    frames = list(open_video(path))
    assert 100 < len(frames) < 200
    assert frames[100].image()[0, 0, 0] == 100


@pytest.mark.parametrize("open_file", [open_sound, open_video])
@pytest.mark.parametrize("content", [b"", b"1,-1,1,2,3,4\n" * 99, None])
def test_what_is_no_media_is_refused(tmp_path, open_file, content):
    if content is not None:
        (tmp_path / "det.txt").write_bytes(content)
    with pytest.raises(InputError, match=r"det\.txt: "):
        open_file(tmp_path / "det.txt")


def test_a_videos_tags_need_not_be_utf_8(tmp_path):
    path = tmp_path / "a.mkv"
    write_video(path, [0, 33, 67])
    assert b"Lavf" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"Lavf", "été!".encode("cp1252")))
    assert len(list(open_video(path))) == 3

"""`vavit render` on a made-up result: two people, of whom the second speaks from 1 s on."""

import subprocess
import sys

import av
import numpy as np
import pytest
import soundfile
from PIL import Image

from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.files.bags.writer import BagWriter
from vavit_ros.files.drawing.palette import colour_of
from vavit_ros.files.results import Run, write_run, write_steps
from vavit_ros.files.video_writer import VideoWriter
from vavit_ros.tools.cli.main import main

FRAMES, FPS, RATE = 50, 25, 16_000
CAMERA = Camera.from_fov(320, 240, 70)


def picture(index):
    """The length of a white bar tells the frame."""
    image = np.full((240, 320, 3), 40, np.uint8)
    image[220:, : 6 * index] = 255
    return image


def indices(frames):
    scale = frames.shape[1] // 240
    return np.round((frames[:, -5, : 320 * scale, 0] > 150).sum(axis=1) / 6 / scale).tolist()


def sound():
    """A faint tone from 1 s on. The first microphone is dead."""
    times = np.arange(2 * RATE) / RATE
    return np.outer(0.01 * np.sin(2 * np.pi * 440 * times) * (times >= 1), [0, 1, 1])


def person(number, x, speaking):
    return Speaker(number, 1, True, speaking, 1, 0, 0, 0, 0, (0.01, 0, 0, 0.01), (x, 120, 60, 80, 0, 0))


@pytest.fixture
def result(tmp_path):
    with VideoWriter(tmp_path / "in é.mp4", FPS) as video:
        for index in range(FRAMES):
            video.write(picture(index))
    soundfile.write(tmp_path / "in.flac", sound(), RATE)
    steps = [
        SpeakerArray(k / FPS, k + 1, (person(1, 80, False), person(2, 240, k >= FPS))) for k in range(FRAMES)
    ]
    write_steps(tmp_path, steps)
    inputs = {"video": str(tmp_path / "in é.mp4"), "audio": str(tmp_path / "in.flac")}
    write_run(tmp_path, Run(Rig(CAMERA), inputs))
    return tmp_path


def render(result, *words, name="out.mp4"):
    assert main(["render", str(result), *map(str, words), "--out", str(result / name)]) == 0
    return result / name


def frames_of(path):
    with av.open(str(path)) as file:
        return np.array([frame.to_ndarray(format="rgb24") for frame in file.decode(video=0)], np.int16)


def onset_of(path):
    with av.open(str(path)) as file:
        samples = np.hstack([frame.to_ndarray()[0] for frame in file.decode(audio=0)])
        assert 0.5 < samples.max() < 1
        return np.argmax(abs(samples) > 0.3) / file.streams.audio[0].rate


def test_the_video_has_a_browsers_codecs_the_footage_steady_colours_and_sound_in_time(result):
    path = render(result)
    with av.open(str(path)) as file:
        assert [stream.codec_context.name for stream in file.streams] == ["h264", "aac"]
        assert file.streams.video[0].format.name == "yuv420p"
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")
    frames = frames_of(path)
    assert indices(frames) == list(range(FRAMES))
    for number, x in ((1, 160), (2, 480)):
        edges = frames[:, 316:324, x]
        assert (abs(edges - colour_of(number)).max(axis=2).min(axis=1) < 45).all()
    halos = [frames[:, 324, x].max(axis=1) > 110 for x in (160, 480)]
    assert np.array_equal(halos, [[False] * FRAMES, np.arange(FRAMES) >= FPS])
    assert onset_of(path) == pytest.approx(1, abs=0.03)


def test_a_part_follows_the_audio_offset_of_the_run_and_ends_without_a_word(result):
    inputs = {"audio": str(result / "in.flac")}
    write_run(result, Run(Rig(CAMERA), inputs, {"audio_offset": 0.2}))
    flags = ["--start", "0.6", "--end", "1.6", "--height", "240", "--out", result / "out.mp4"]
    command = [sys.executable, "-m", "vavit_ros", "render", result, *flags]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    assert frames_of(result / "out.mp4").shape[:2] == (25, 240)
    assert onset_of(result / "out.mp4") == pytest.approx(0.6, abs=0.03)


def test_a_part_shows_the_speech_that_came_before_it(result):
    lanes = frames_of(render(result, "--start", 1.9))[0, 400:, 690:]
    columns = (abs(lanes - colour_of(2)).max(axis=2) < 45).any(axis=0)
    assert columns.sum() == pytest.approx(0.9 / 10 * 320, abs=4)


def test_a_bag_gives_footage_and_sound(result):
    with BagWriter(result / "bag") as bag:
        for index, samples in enumerate(np.split(sound(), FRAMES)):
            bag.audio_info(index / FPS, 3, RATE)
            bag.image(index / FPS, picture(FRAMES - index), "/image_raw/compressed")
            bag.sound(index / FPS, samples, RATE)
    path = render(result, result / "bag", "--height", 240)
    assert indices(frames_of(path)) == list(range(FRAMES, 0, -1))
    assert onset_of(path) == pytest.approx(1, abs=0.03)


def test_inputs_that_are_gone_are_left_out_with_a_warning(result, capsys):
    (result / "in é.mp4").unlink()
    (result / "in.flac").unlink()
    assert len(frames_of(render(result, "--height", 240))) == FRAMES
    assert capsys.readouterr().err.count("is no longer there") == 2


def test_a_gif_loops_at_the_recordings_pace(result):
    with Image.open(render(result, "--height", 240, name="out.gif")) as gif:
        assert gif.info["loop"] == 0
        milliseconds = [gif.seek(k) or gif.info["duration"] for k in range(gif.n_frames)]
    assert sum(milliseconds) == pytest.approx(2000, abs=100)


@pytest.mark.parametrize(
    ("words", "name", "cause"),
    [
        ([], "out.avi", ".mp4 or .gif"),
        ([], "in é.mp4", "is an input"),
        (["--height", "10"], "out.mp4", "240 to 2160"),
        (["--start", "2", "--end", "1"], "out.mp4", "before --end"),
        (["--start", "9"], "out.mp4", "no step from 9 s"),
        (["--start", "9"], "out.gif", "no step from 9 s"),
        (["--video", "absent.mp4"], "out.mp4", "absent.mp4"),
    ],
)
def test_a_refusal_names_the_cause_and_changes_no_file(result, capsys, words, name, cause):
    (result / "out.mp4").write_text("earlier")
    before = {path: path.read_bytes() for path in result.iterdir()}
    assert main(["render", str(result), *words, "--out", str(result / name)]) == 2
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in result.iterdir()} == before

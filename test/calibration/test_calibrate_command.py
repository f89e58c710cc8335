import re
import shutil

import numpy as np
import pytest
import soundfile

from vavit_ros.core.audio.learned_map import WAVE_NUMBERS
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.rig.rotations import to_vectors
from vavit_ros.files.map_file import load_map
from vavit_ros.files.rig_file import save_rig
from vavit_ros.files.speakers_file import read_steps
from vavit_ros.tools.calibration.labelled import read_labels
from vavit_ros.tools.calibration.learning import locate
from vavit_ros.tools.cli.main import main
from vavit_ros.tools.simulation.files import write_scene
from vavit_ros.tools.simulation.microphones import cloud
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene

CAMERA = Camera.from_fov(640, 480)


def written(folder, **scenario):
    """A scene whose rig file does not say where the microphones are."""
    scene = Scene(Scenario(array=cloud(4, seed=2), **scenario))
    write_scene(scene, folder)
    save_rig(Rig(CAMERA), folder / "rig.yaml")
    return scene


def vavit(command, folder, out, *more):
    files = {"--rig": "rig.yaml", "--detections": "det.txt", "--audio": "audio.flac", "--out": out}
    flags = [word for flag, name in files.items() for word in (flag, str(folder / name))]
    return main([command, *flags, *map(str, more)])


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lesson")
    written(folder, story="sweep", people=1, duration=20)
    assert vavit("calibrate", folder, "map.npz") == 0
    return folder


@pytest.fixture
def copy(taught, tmp_path):
    return shutil.copytree(taught, tmp_path / "copy")


def test_a_learned_map_tells_who_speaks_in_another_room(taught, tmp_path):
    scene = written(tmp_path, seed=5, people=2, duration=15)
    assert vavit("track", tmp_path, "result", "--map", taught / "map.npz") == 0
    right = []
    for step in read_steps(tmp_path / "result"):
        places, speaking = scene.positions(step.time), scene.speaking(step.time)
        azimuths = np.arctan2(places[:, 1], places[:, 0])
        if speaking.sum() == 1:
            marked = [abs(azimuths - each.azimuth).argmin() for each in step.speakers if each.speaking]
            right.append(marked == [speaking.argmax()])
    assert len(right) > 100 and np.mean(right) > 0.8


def test_a_map_of_another_array_is_refused(copy, capsys):
    samples, rate = soundfile.read(copy / "audio.flac")
    soundfile.write(copy / "audio.flac", samples[:, :3], rate)
    assert vavit("track", copy, "result", "--map", copy / "map.npz") == 2
    assert re.search("3 microphones.* 4", capsys.readouterr().err)


def test_late_sound_is_allowed_for_and_the_error_and_coverage_are_told(copy, capsys):
    samples, rate = soundfile.read(copy / "audio.flac")
    soundfile.write(copy / "audio.flac", np.roll(samples, rate // 2, axis=0), rate)
    assert vavit("calibrate", copy, "map.npz") == 0
    out, err = capsys.readouterr()
    assert "0.5 s apart" in err
    assert float(re.search(r"median of (\S+)", out)[1]) < 2
    assert list(map(int, re.search(r"azimuth (\S+) to (\S+)", out).groups())) == pytest.approx(
        [-28, 28], abs=3
    )


@pytest.mark.parametrize(
    ("sound", "boxes", "reason"),
    [
        (lambda x: x[:40_000], None, "s of speech"),
        (lambda x: x * [1, 0, 1, 1], None, "microphone is faulty"),
        (None, lambda n: [300], "keeps within"),
        (None, lambda n: [100, 400], "several people"),
        (None, lambda n: [300 + n] * (n < 50), "stay in the picture"),
        (None, lambda n: [300 + 250 * np.sin(n / 13)], "does not follow"),
    ],
)
def test_a_recording_that_cannot_teach_is_refused_and_the_old_map_stays(copy, capsys, sound, boxes, reason):
    before = (copy / "map.npz").read_bytes()
    if sound:
        soundfile.write(copy / "audio.flac", sound(soundfile.read(copy / "audio.flac")[0]), 16_000)
    if boxes:
        rows = (f"{n},-1,{x},200,40,52,0.9,-1,-1,-1\n" for n in range(1, 500) for x in boxes(n))
        (copy / "det.txt").write_text("".join(rows))
    assert vavit("calibrate", copy, "map.npz") == 2
    assert reason in capsys.readouterr().err.splitlines()[-1]
    assert (copy / "map.npz").read_bytes() == before


PLACES = np.array([[0, 0.06, 0], [0, -0.06, 0], [0.02, 0, 0.09]])


def steering(units):
    """(N, F, P) the free-field phases of `PLACES`."""
    return np.exp(1j * WAVE_NUMBERS[:, None] * (units @ (PLACES[[0, 0, 1]] - PLACES[[1, 2, 2]]).T)[:, None])


@pytest.fixture
def labelled(tmp_path):
    """White noise at 48 kHz from a grid of pixels, as in the paper."""
    random, rows = np.random.default_rng(0), ["File;X;Y"]
    for x, y in [(x, y) for x in range(40, 640, 140) for y in (80, 240, 400)]:
        ray = CAMERA.to_rays(np.array([[x, y]]))[0]
        sooner = PLACES @ ray / np.linalg.norm(ray) / 343
        turns = np.exp(2j * np.pi * np.outer(np.fft.rfftfreq(24_000, 1 / 48_000), sooner))
        samples = np.fft.irfft(np.fft.rfft(random.normal(size=24_000))[:, None] * turns, axis=0)
        soundfile.write(
            tmp_path / f"{x} {y}.wav", 0.1 * samples + random.normal(0, 0.03, samples.shape), 48_000
        )
        rows.append(f"{x} {y}.wav;{x},0;{y}")
    (tmp_path / "sounds.csv").write_text("\n".join(rows))
    save_rig(Rig(CAMERA), tmp_path / "rig.yaml")
    files = {"--rig": "rig.yaml", "--sounds": "sounds.csv", "--out": "map.npz"}
    return ["calibrate", *(word for flag, name in files.items() for word in (flag, str(tmp_path / name)))]


def test_labelled_noise_teaches_azimuth_and_elevation(labelled, tmp_path):
    assert main(labelled) == 0
    between = np.radians([[-20, 10], [7, -12], [24, 3]])
    assert locate(load_map(tmp_path / "map.npz"), steering(to_vectors(between))) == pytest.approx(
        between, abs=0.04
    )


@pytest.mark.parametrize(
    ("row", "words"),
    [("a.wav;1", "line 17"), ("a.wav;900;10", "outside"), ("gone.wav;9;9", "gone.wav")],
)
def test_a_wrong_label_is_refused(labelled, tmp_path, capsys, row, words):
    with (tmp_path / "sounds.csv").open("a") as file:
        file.write(f"\n{row}")
    assert main(labelled) == 2
    assert words in capsys.readouterr().err


def test_labels_may_have_a_title_and_other_columns_in_any_order(tmp_path):
    (tmp_path / "sounds.csv").write_text("Room 2\n\nY;note;File;X\n236,5;loud;été 2.wav;12\n;;;\n", "utf-16")
    labels = read_labels(tmp_path / "sounds.csv", Camera.from_fov(640, 480))
    assert list(labels) == [(tmp_path / "été 2.wav", (12, 236.5))]

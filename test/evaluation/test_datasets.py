"""Small folders in the layouts of AVDIAR and AV16.3, made from simulated scenes."""

import json
import shutil
from dataclasses import replace

import cv2
import numpy as np
import pytest
import soundfile
import soxr
from scipy import signal
from scipy.io import savemat
from scipy.spatial.transform import Rotation

from vavit_ros.core.rig.camera import Camera
from vavit_ros.tools.cli.main import main
from vavit_ros.tools.evaluation.datasets import av163
from vavit_ros.tools.simulation import microphones
from vavit_ros.tools.simulation.film import Film
from vavit_ros.tools.simulation.footage import write_video
from vavit_ros.tools.simulation.hearing import Recorder
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import MOUTH, Scene
from vavit_ros.tools.simulation.sight import true_boxes

TABLE_ARRAY = replace(microphones.ring(8, 0.1), position=(1.0, -0.3, -0.5), rpy_deg=(4.0, -15.0, 30.0))
MEETING = Scenario(
    3,
    duration=3,
    people=2,
    camera=Camera(360, 288, 390, 420, 178, 142, (-0.29, 0, 0.005, -0.004)),
    array=TABLE_ARRAY,
)
LIVING_ROOM = Scenario(
    1, "conversation", 4, 1, Camera.from_fov(720, 450, 97), microphones.cloud(6), t60=0.25, spread_deg=38
)
"""The talker stands 32 degrees to the right: in the full view, and outside the partial one."""
FIRST_TIMECODE = 58 * 25 + 10


def homogeneous(rotation, shift):
    return np.vstack([np.column_stack([rotation, shift]), [0, 0, 0, 1]])


def write_av163_calibration(root):
    """Gives the matrix from the room, where microphone 1 is at (-0.1, 0.4, 0), to the camera's body."""
    camera = MEETING.camera
    to_body = homogeneous(TABLE_ARRAY.rotation, TABLE_ARRAY.position) @ homogeneous(
        np.diag([-1, -1, 1]), [0, 0.4, 0]
    )
    matrix = np.array([[camera.fx, 0, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1]])
    alignment = homogeneous(1.3 * Rotation.from_rotvec([0.3, -1, 2]).as_matrix(), [1, 2, 3])
    np.savetxt(
        root / "camera2.Pmat.cal",
        -7 * matrix @ [[0, -1, 0, 0], [0, 0, -1, 0], [1, 0, 0, 0]] @ to_body @ alignment,
    )
    savemat(root / "rigid010203.mat", {"rigid": {"Pmat": alignment}})
    lines = [f"K{i + 1}{j + 1} = {matrix[i, j]}" for i, j in np.ndindex(3, 3)]
    (root / "cam2.rad").write_text(
        "\n".join([*lines, "", *(f"kc{i} = {k}" for i, k in enumerate(camera.distortion, 1))])
    )
    return to_body


@pytest.fixture(scope="module")
def av163_folder(tmp_path_factory):
    root, scene, name = tmp_path_factory.mktemp("av163"), Scene(MEETING), "seq24-2p-0111"
    (root / name).mkdir()
    stem, to_room = root / name / name, np.linalg.inv(write_av163_calibration(root))
    sound = np.pad(Recorder(scene).record(48000), (((FIRST_TIMECODE - 250) * 640, 0), (0, 0)))
    for microphone in range(8):
        soundfile.write(f"{stem}_array1_mic{microphone + 1}.wav", sound[:, microphone], 16000)
    film, video = (
        Film(scene),
        cv2.VideoWriter(f"{stem}_cam2_divx_audio.avi", cv2.VideoWriter.fourcc(*"MJPG"), 25, (360, 288)),
    )
    for time in scene.frame_times:
        video.write(film.image(time))
    video.release()
    codes = [(*divmod(code // 25, 60), code % 25) for code in FIRST_TIMECODE + np.arange(75)]
    lines = [f"{f'{m}.' if m else ''}{s:02}.{f:02} {frame}\n" for frame, (m, s, f) in enumerate(codes, 1)]
    (root / name / f"{name}_timings_cam2").write_text("".join(lines))
    for person in (0, 1):
        mouths = np.array([scene.positions(time)[person] + MOUTH for time in scene.frame_times])
        in_room = mouths @ to_room[:3, :3].T + to_room[:3, 3]
        np.savetxt(
            f"{stem}-person{person + 1}-interpolated.3dmouthgt",
            np.c_[FIRST_TIMECODE / 25 + scene.frame_times, np.ones(75), in_room],
        )
        pixels = np.c_[np.arange(1, 76), np.zeros(75), np.arange(75) >= 5, scene.camera.to_pixels(mouths)]
        np.savetxt(f"{stem}-cam2-person{person + 1}-interpolated-reprojected.mouthgt", pixels)
    return root


@pytest.fixture(scope="module")
def avdiar_folder(tmp_path_factory):
    root, scene, name = tmp_path_factory.mktemp("avdiar"), Scene(LIVING_ROOM), "Seq01-1P-S0M1"
    audio, video, truth, noises = (
        root / each for each in (f"{name}/Audio", f"{name}/Video", f"{name}/GroundTruth", "AV_CALIB-ID-2/wn")
    )
    for folder in (audio, video, truth, noises):
        folder.mkdir(parents=True)
    soundfile.write(audio / f"{name}.wav", soxr.resample(Recorder(scene).record(64000), 16000, 48000), 48000)
    write_video(scene, video).rename(video / f"{name}_CAM1.mp4")
    rows = [[frame, 1, *true_boxes(scene, time)[1][0]] for frame, time in enumerate(scene.frame_times)]
    np.savetxt(truth / "face_bb.txt", rows, "%d", ",")
    turns = [
        f"SPEAKER {name} 1 {start:.2f} {end - start:.2f} <NA> <NA> PER-1 <NA>\n"
        for start, end in scene.speech[1]
    ]
    (truth / "speakers.rttm").write_text(
        f"SPKR-INFO {name} 1 <NA> <NA> <NA> unknown PER-1 <NA>\n" + "".join(turns)
    )
    (root / name / "summary.json").write_text(json.dumps({"CalibrationID": 2}))

    random, places = (
        np.random.default_rng(0),
        np.add(LIVING_ROOM.array.microphones, LIVING_ROOM.array.position),
    )
    pixels = random.uniform([300, 400], [1620, 700], (40, 2))
    for number, ray in enumerate(Camera.from_fov(1920, 1200, 97).to_rays(pixels), 1):
        responses = scene.room.early_response(2 * ray / np.linalg.norm(ray), places)
        sound = signal.fftconvolve(np.pad(random.normal(0, 0.1, 6400), 800)[None], responses, axes=1)
        soundfile.write(noises / f"wn_{number}.wav", soxr.resample(sound.T, 16000, 48000), 48000)
    np.savetxt(
        noises.parent / "speaker_position.txt", np.c_[np.arange(40), np.zeros((40, 2)), pixels], "%d", ","
    )
    return root


def test_av163_gives_the_rig_sound_and_boxes_that_it_was_made_from(av163_folder):
    (take,), scene = av163.takes(av163_folder), Scene(MEETING)
    assert take.recording.rig.camera == MEETING.camera
    assert take.recording.rig.array.position == pytest.approx(TABLE_ARRAY.position)
    assert take.recording.rig.array.rpy_deg == pytest.approx(TABLE_ARRAY.rpy_deg)
    sound = np.vstack([chunk.values for chunk in take.recording.audio])
    assert abs(sound - Recorder(scene).record(48000)).max() < 1e-4
    boxes = np.vstack([true_boxes(scene, time)[1] for time in scene.frame_times[5:]])
    assert take.truth.frames == range(6, 76)
    assert (abs(take.truth.boxes[:, 2:] - boxes) / boxes[:, 3:]).max() < 0.12


@pytest.mark.parametrize(
    "codes", ["59.24 1.00.01", "59.24 1:00.01", "59.24 100.01", "00:00:59.24 00:01:00.01"]
)
def test_timecodes_pass_the_minute_and_show_a_dropped_frame(codes, tmp_path):
    (tmp_path / "timings").write_text("{} 1\n{} 2\n".format(*codes.split()))
    assert av163.frame_times(tmp_path / "timings") == pytest.approx([59.96, 60.04])


def test_one_command_runs_the_experiments_beside_the_paper(avdiar_folder, av163_folder, capsys):
    assert main(["eval", "--avdiar", str(avdiar_folder), "--av163", str(av163_folder), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)["summary"]
    full, heard, blind = (
        summary[f"living room, {each}"]
        for each in (
            "full view, sight and hearing",
            "partial view, sight and hearing",
            "partial view, sight alone",
        )
    )
    assert full["MOTA"] > 85 and full["DER"] < 40 and blind["DER"] is None
    assert heard["DER"] < 50 and blind["FN"] == 100, "only hearing finds the talker outside the picture"
    assert summary["AVDIAR, full view, sight and hearing"]["DER"] == full["DER"]
    assert summary["living room, partial view, sight alone: the paper"]["MOTA"] == 66.39
    assert summary["AV16.3, full view, sight and hearing"]["MOTA"] > 75


@pytest.mark.parametrize(
    "name", ["cam2.rad", "rigid010203.mat", "camera2.Pmat.cal", "seq24-2p-0111/*_timings_cam2"]
)
@pytest.mark.parametrize("content", [None, "what\nis this = ?\n"])
def test_a_missing_or_broken_file_of_av163_is_named(av163_folder, tmp_path, capsys, name, content):
    root = shutil.copytree(av163_folder, tmp_path / "copy", ignore=shutil.ignore_patterns("*.wav"))
    (path,) = root.glob(name)
    path.write_text(content) if content else path.unlink()
    assert main(["eval", "--av163", str(root)]) == 2
    assert name.split("*")[-1] in capsys.readouterr().err

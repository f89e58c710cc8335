"""For the fuzzer: a sound sample of each format, and what must hold of whatever its reader accepts."""

import math
import zipfile
from itertools import islice
from pathlib import Path

import numpy as np
import soundfile
from test_rig_and_settings_files import CALIBRATION, RIG, SETTINGS
from test_text_files import DETECTIONS, DIRECTIONS, ORIENTATION, RTTM
from video_making import write_movie

from vavit_ros.core.errors import InputError
from vavit_ros.core.mounting import upright_camera
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.files import results
from vavit_ros.files.bags.writer import BagWriter
from vavit_ros.files.map_file import load_map
from vavit_ros.files.mot import open_detections, read_tracks
from vavit_ros.files.recording import Inputs, open_recording
from vavit_ros.files.rig_file import load_rig
from vavit_ros.files.rttm import read_rttm
from vavit_ros.files.series import open_directions, open_orientation
from vavit_ros.files.settings_file import load_settings
from vavit_ros.files.sound_file import open_sound
from vavit_ros.files.speakers_file import format_step, read_steps
from vavit_ros.tools.calibration.labelled import read_labels

MAP = Path(__file__).parents[1] / "audio/map_version_1.npz"
SPEAKER = Speaker(1, 1, True, False, 0.5, 0.5, None, 0, 0, (1, 0, 0, 1), (9, 9, 4, 4, 0, 0))
STEP = format_step(SpeakerArray(0.5, 3, (SPEAKER,), (0, 0, 0, 0, 0, 0, 1))).decode()
RUN = '{"format": 1, "rig": {"array": {"channels": [0, 1]}}, "inputs": {}, "settings": {}, "warnings": []}'
MOUNTED = "camera: {fov_deg: 60, rotate_deg: 90, mirrored: true}\n"
MOUNTED += "array: {preset: pepper, playback_channel: 4, ignore_deg: [9]}"
CAMERA = Camera.from_fov(640, 480)
NOISE = np.random.default_rng(0).uniform(-0.5, 0.5, (100, 4))


def first(stream):
    return islice(stream or (), 50)


def is_rotation(matrix):
    return np.allclose(matrix @ matrix.T, np.eye(3)) and np.linalg.det(matrix) > 0


def sees_ahead(camera):
    corners = np.array([[0.0, 0.0], [camera.width, camera.height]])
    return np.isfinite(upright_camera(camera).to_rays(corners)).all()


def check_poses(stream):
    for time, rotation, place in first(stream):
        assert math.isfinite(time) and is_rotation(rotation) and (place is None or np.isfinite(place).all())


def check_samples(stream):
    assert all(math.isfinite(each.time) and each.rate > 0 and each.values.ndim == 2 for each in first(stream))


def detections(path):
    for heads in first(open_detections(path, 25)):
        assert heads.boxes.shape == (len(heads.scores), 4)
        assert not ((heads.scores < 0) | (heads.scores > 1)).any()


def tracks(path):
    assert np.isfinite(read_tracks(path)).all()


def directions(path):
    assert all((np.abs(block.azimuths) <= np.pi).all() for block in first(open_directions(path)))


def orientation(path):
    check_poses(open_orientation(path))


def rttm(path):
    assert all(-math.inf < turn.start <= turn.end < math.inf for turn in read_rttm(path))


def rig(path):
    found = load_rig(path)
    assert found.camera is None or sees_ahead(found.camera)
    assert not found.array or (
        np.isfinite(found.array.microphones).all() and is_rotation(found.array.rotation)
    )


def settings(path):
    assert abs(load_settings(path).audio.audio_offset) <= 5


def labels(path):
    assert all(0 <= x <= 640 and 0 <= y <= 480 for _, (x, y) in read_labels(path, CAMERA))


def steps(path):
    assert all(format_step(step) for step in read_steps(path))


def run(path):
    assert all(isinstance(value, str) for value in results.read_run(path.parent).inputs.values())


def sound(path):
    check_samples(open_sound(path))


def audio_map(path):
    assert np.isfinite(load_map(path).offsets).all()


def map_array(path):
    """One array of a map, packed anew: else the archive's checksum would refuse every edit."""
    with zipfile.ZipFile(MAP) as whole, zipfile.ZipFile(path.with_name("map.npz"), "w") as spoilt:
        for name in whole.namelist():
            spoilt.writestr(name, path.read_bytes() if name == path.name else whole.read(name))
    audio_map(path.with_name("map.npz"))


def bag(path):
    """Or a video in its place."""
    is_file = path.suffix == ".bag" or path.name in VIDEOS
    recording = open_recording(Inputs(bag=path if is_file else path.parent))
    for frame in first(recording.images):
        image = frame.image()
        assert math.isfinite(frame.time) and sees_ahead(frame.camera) and (image is None or image.ndim == 3)
    check_samples(recording.audio)
    check_samples(recording.playback)
    check_poses(recording.orientation)
    assert all(math.isfinite(time) for time, _ in first(recording.robot_speaking))


TEXTS = [
    (detections, DETECTIONS),
    (detections, 'Run 3\nframe;x1;y1;x2;y2;"conf"\n1;10,5;20;30;40;0,9\n2;11;21;31;41;1\n'),
    (detections, "label,frame,cx,cy,w,h,f0,f1\nhead,1,50,60,20,30,0.5,1\n"),
    (tracks, DETECTIONS.replace(",-1,1200", ",2,1200")),
    (directions, DIRECTIONS),
    (orientation, ORIENTATION),
    (orientation, "time\tx\ty\tz\troll_deg\tpitch_deg\tyaw_deg\n0\t1\t2\t0\t0\t0\t5\n1\t2\t2\t0\t0\t0\t9\n"),
    (rttm, RTTM),
    (rig, RIG),
    (rig, MOUNTED),
    (rig, CALIBRATION),
    (settings, SETTINGS + "rig: a\n"),
    (settings, "/**:\n  ros__parameters:\n    audio_offset: 1\n"),
    (labels, "file,x,y\na.wav,112,240\nb.wav,188.5,236\n"),
    (steps, STEP),
    (run, RUN),
]
VIDEOS = {"a.mp4": ("mpeg4", "aac"), "a.mkv": ("ffv1", "flac"), "a.ts": ("libx264", "mp2")}
SOUNDS = [("WAV", "PCM_16"), ("WAVEX", "PCM_32"), ("RF64", "FLOAT"), ("FLAC", "PCM_24"), ("OGG", "VORBIS")]


def write_bag(path, storage, mgonzs13=False):
    with BagWriter(path, storage, mgonzs13) as writer:
        writer.camera_info(0, Camera.from_fov(4, 2, 60))
        if storage != "ros1":
            writer.transform(0, "base_link", "camera_link", np.eye(3), np.zeros(3), static=True)
        if not mgonzs13:
            writer.audio_info(0, 4, 16_000)
        for time in (0, 0.04):
            writer.image(time, np.zeros((2, 4, 3), np.uint8))
            writer.sound(time, NOISE[:2], 16_000)
            writer.odometry(time, np.eye(3), np.zeros(3))
            writer.robot_speaking(time, True)


def targets(folder):
    """Writes each sample to a folder of its own, and gives its check and its path."""

    def place(name, file):
        (folder / name).mkdir(parents=True)
        return folder / name / file

    for number, (check, text) in enumerate(TEXTS):
        path = place(f"{check.__name__}-{number}", results.RUN if check is run else "sample")
        path.write_text(text)
        yield named_in_refusals(check), path
    for form, subtype in SOUNDS:
        soundfile.write(path := place(f"sound-{form}", "sample"), NOISE, 16_000, subtype, format=form)
        yield named_in_refusals(sound), path
    for name, codecs in VIDEOS.items():
        images = [np.zeros((16, 16, 3), np.uint8)] * 3
        yield bag, write_movie(place(f"video-{name[2:]}", name), images, sound=NOISE[:, :2], codecs=codecs)
    (path := place("map", "map.npz")).write_bytes(MAP.read_bytes())
    yield named_in_refusals(audio_map), path
    with zipfile.ZipFile(MAP) as archive:
        for name in ("spreads", "feature"):
            (path := place(f"map-{name}", f"{name}.npy")).write_bytes(archive.read(path.name))
            yield map_array, path
    write_bag(path := place("bag-ros1", "old.bag"), "ros1")
    yield bag, path
    for storage, pattern, mgonzs13 in [
        ("mcap", "*.mcap", False),
        ("mcap", "*.yaml", True),
        ("mcap", "*.mcap", True),
        ("sqlite3", "*.db3", False),
    ]:
        write_bag(path := folder / f"bag-{pattern[2:]}-{mgonzs13:d}", storage, mgonzs13)
        yield bag, next(path.glob(pattern))


def named_in_refusals(check):
    def checked(path):
        try:
            check(path)
        except InputError as error:
            assert str(error).startswith(str(path)), "the refusal does not name the file"
            raise

    return checked

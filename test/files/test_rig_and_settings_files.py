import re
from dataclasses import replace

import numpy as np
import pytest

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import MicrophoneArray, Rig
from vavit_ros.core.rig.presets import PRESETS
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.rig_file import load_rig, save_rig
from vavit_ros.files.settings_file import load_settings, save_settings

RIG = """\
camera:
  width: 640
  height: 480
  fps: 29.97
  matrix: [500, 0, 321.5, 0, 510, 239, 0, 0, 1]
  distortion: [-0.2, 1e-2, 0, 0, 0]
  boxes: body
array:
  microphones: [[0.05, 0, 0], [-0.05, 0, 0.01]]
  channels: [2, 1]
  position: [0.1, 0, 0.2]
  rpy_deg: [0, 0, 90]
"""
CAMERA = Camera(640, 480, 500, 510, 321.5, 239, (-0.2, 0.01, 0, 0, 0), fps=29.97, boxes="body")
ARRAY = MicrophoneArray(((0.05, 0, 0), (-0.05, 0, 0.01)), (2, 1), (0.1, 0, 0.2), (0, 0, 90))
CALIBRATION = """\
image_width: 320
image_height: 240
camera_name: 0123
camera_matrix: {rows: 3, cols: 3, data: [200, 0, 161, 0, 201, 119, 0, 0, 1]}
distortion_model: equidistant
distortion_coefficients: {rows: 1, cols: 4, data: [0.1, 0.01, 0, 0]}
"""
FISHEYE = Camera(320, 240, 200, 201, 161, 119, (0.1, 0.01, 0, 0), fisheye=True)
SETTINGS = "audio_offset: 0.25\naudio_feature: dprtf\nlook_rate: 10\n"
VALUES = {"audio_offset": 0.25, "audio_feature": "dprtf", "look_rate": 10.0}
SAVED = {
    "clean": str,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "comment in a code page": lambda text: f"# caméra\n{text}".encode("cp1252"),
    "tabs": lambda text: text.replace("  ", "\t").replace(": ", ":\t"),
    "one tab among spaces": lambda text: text.replace("  ", "\t", 1),
    "blank lines": lambda text: text.replace("\n", "\n\t\n"),
    "title": lambda text: f"The robot in room 3\n{text}",
    "upper case": str.upper,
    "decimal commas": lambda text: re.sub(r": (\d+)\.(\d+)", r": \1,\2", text),
    "semicolons": lambda text: re.sub(r"\[.*", lambda m: m[0].replace(",", ";").replace(".", ","), text),
}


@pytest.fixture
def save(tmp_path):
    def write(content, name="réglages 1.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_give_the_clean_result(save, form):
    assert load_rig(save(SAVED[form](RIG))) == Rig(CAMERA, ARRAY)
    assert load_settings(save(SAVED[form](SETTINGS))).values() == Settings().values() | VALUES


@pytest.mark.parametrize(
    "rig",
    [
        Rig(CAMERA, ARRAY),
        Rig(FISHEYE),
        Rig(
            replace(CAMERA, rotate_deg=270, mirrored=True),
            replace(ARRAY, playback_channel=0, ignore_deg=(180, -20.5)),
        ),
        Rig(array=MicrophoneArray(channels=(0, 3))),
        Rig(),
    ],
)
def test_a_saved_rig_loads_the_same(tmp_path, rig):
    save_rig(rig, tmp_path / "rig.yaml")
    assert load_rig(tmp_path / "rig.yaml") == rig


@pytest.mark.parametrize(
    "form", ["camera: {calibration: é.yaml}", "camera: {matrix: é.yaml}", "camera: é.yaml"]
)
def test_a_ros_calibration_is_found_beside_the_rig_or_is_one(save, form):
    assert load_rig(save(CALIBRATION, "é.yaml")) == load_rig(save(form)) == Rig(FISHEYE)


def test_a_calibration_is_scaled_to_the_stated_size(save):
    save(CALIBRATION, "lens.yaml")
    camera = load_rig(save("camera: {calibration: lens.yaml, width: 640, height: 480, fps: 30}")).camera
    assert camera == replace(FISHEYE, width=640, height=480, fx=400, fy=402, cx=322, cy=238, fps=30)


@pytest.mark.parametrize(
    ("name", "fx", "k1"), [("camera_info", 438.78, -0.362), ("test_calibration", 1168.68, -1.045)]
)
def test_real_ros_calibrations_load(shared, name, fx, k1):
    camera = load_rig(shared / f"data/camera/{name}.yaml").camera
    assert (camera.width, camera.fx, camera.distortion[0]) == pytest.approx((640, fx, k1), abs=0.005)


def test_a_field_of_view_or_rows_give_the_matrix(save):
    wide = load_rig(save("camera: {width: 200, height: 100, fov_deg: 90}")).camera
    rows = load_rig(
        save("camera: {width: 200, height: 100, matrix: [[100,0,100], [0,100,50], [0,0,1]]}")
    ).camera
    assert (wide.fx, wide.fy, wide.cx, wide.cy) == pytest.approx((rows.fx, rows.fy, rows.cx, rows.cy))


def test_a_preset_is_a_whole_array_and_keeps_the_files_pose(save):
    array = load_rig(save("array: {preset: ReSpeaker-USB-4mic}")).array
    assert array == load_rig(None, "respeaker_usb_4mic").array
    assert array.channels == (1, 2, 3, 4)
    assert array.microphones == ((-0.032, 0, 0), (0, -0.032, 0), (0.032, 0, 0), (0, 0.032, 0))
    posed = replace(PRESETS["pepper"], position=ARRAY.position, rpy_deg=ARRAY.rpy_deg)
    assert load_rig(save(RIG), "pepper") == Rig(CAMERA, posed)


@pytest.mark.parametrize(
    ("text", "preset", "channel"),
    [
        ("preset: respeaker_usb_4mic", None, 5),
        ("preset: respeaker_usb_4mic, playback_channel: none", None, None),
        ("preset: respeaker_usb_4mic, channels: [2, 3, 4, 5]", None, None),
        ("channels: [2, 3, 4, 5]", "respeaker_usb_4mic", None),
        ("playback_channel: 7", "respeaker_6mic", 7),
        ("preset: respeaker_usb_4mic", "respeaker_6mic", 6),
    ],
)
def test_a_presets_playback_channel_is_never_a_microphone(save, text, preset, channel):
    assert load_rig(save(f"array: {{{text}}}"), preset).array.playback_channel == channel


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_is_centred_and_a_valid_array(tmp_path, name):
    save_rig(Rig(array=PRESETS[name]), tmp_path / "rig.yaml")
    assert np.abs(np.mean(load_rig(tmp_path / "rig.yaml").array.microphones, 0)).max() < 0.003


def test_a_very_wide_array_is_questioned(save, caplog):
    load_rig(save("array: {microphones: [[0, 1, 0], [0, -1, 0]]}"))
    assert "really in metres" in caplog.text


def test_a_ros_parameters_file_gives_settings_and_other_nodes_do_not(save):
    text = """\
/**: {ros__parameters: {use_sim_time: true, audio_offset: 0.25}}
robot:
  audio_features: {ros__parameters: {audio_feature: dprtf}}
/robot/person_detector: {ros__parameters: {look_rate: 10}}
usb_cam: {ros__parameters: {frame_id: lens, brightness: 3}}
"""
    assert load_settings(save(text)) == Settings().with_values(VALUES)


def test_saved_settings_load_the_same(tmp_path):
    settings = Settings().with_values(VALUES | {"models_dir": "mes modèles"})
    save_settings(settings, tmp_path / "settings.yaml")
    assert load_settings(tmp_path / "settings.yaml") == settings


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 30}]\n" for n in range(9))
REFUSED = [
    (
        load_rig,
        RIG.replace("microphones", "micropones"),
        "line 9: unknown key 'micropones'; did you mean microphones",
    ),
    (load_rig, RIG + "  channels: [0, 1]\n", "line 13: 'channels' stands twice"),
    (load_rig, RIG.replace("0.05", "50"), "line 9: the microphones are 100 m apart: are these millimetres"),
    (load_rig, RIG.replace("0.1, 0, 0.2", "100, 0, 0"), "line 11: the array is 100 m from the camera"),
    (load_rig, RIG.replace("0.1, 0, 0.2", "0,1, 0, 0,2"), "line 11: position needs 3 numbers, not 5"),
    (load_rig, RIG.replace("[2, 1]", "[0, 1, 2]"), "line 10: 3 channels for 2 microphones"),
    (load_rig, RIG.replace("[2, 1]", "[1, 1]"), "line 10: a channel stands twice"),
    (load_rig, RIG.replace("500", "0"), "line 5: the matrix must be"),
    (load_rig, RIG.replace("640", "1,920"), "line 2: width: the comma in 1,920"),
    (load_rig, RIG.replace("640", "100000"), "line 2: width: 100000 is outside 1 to 8192"),
    (load_rig, RIG.replace("29.97", ".nan"), "line 4: fps: '.nan' is no number"),
    (load_rig, RIG.replace("  height: 480\n", ""), "needs both width and height"),
    (load_rig, RIG.replace("boxes: body", "fov_deg: 60"), "give only one of"),
    (load_rig, RIG.replace("1]\n", "1\n", 1), "line 6: not YAML"),
    (load_rig, "array: {microphones: [[0, 0, 0], [0, 0, 0]]}", "under a millimetre apart"),
    (
        load_rig,
        f"array: {{microphones: {[[n / 99, 0, 0] for n in range(17)]}}}",
        "2 to 16 microphones, not 17",
    ),
    (load_rig, RIG + "  playback_channel: 2\n", "line 13: channel 2 is a microphone's"),
    (load_rig, RIG.replace("boxes: body", "rotate_deg: 45"), "line 7: rotate_deg is 45; give"),
    (load_rig, "array: {preset: peper}", "did you mean pepper"),
    (load_rig, "camera: {calibration: gone.yaml}", "there is no file"),
    (load_rig, "", "the file is empty"),
    (load_rig, "camera: " + "[" * 20 + "]" * 20, "nests over 16 deep"),
    (load_rig, "- " * 5000, "nests over 16 deep"),
    (load_rig, "camera: &self {width: *self}", "nests over 16 deep"),
    (load_rig, BOMB, "aliases"),
    (load_rig, "# remark\n" * 10_000, "over the limit"),
    (
        load_settings,
        "look_rate: 5\naudio_ofset: 1",
        "line 2: unknown key 'audio_ofset'; did you mean audio_offset",
    ),
    (load_settings, "audio_offset: 300", "line 1: setting audio_offset: 300.0 is outside"),
    (load_settings, "audio_offset: soon", "line 1: audio_offset: 'soon' is no number"),
    (load_settings, "audio_offset=0.3\n", "line 1: the file must hold lines of the form"),
    (load_settings, "audio:\n  audio_offset: 1", "line 2: audio_offset stands under audio"),
    (load_settings, "vem_traker: {ros__parameters: {}}", "did you mean vem_tracker"),
    (
        load_settings,
        "/**: &a {ros__parameters: {rig: a}}\nvem_tracker: {ros__parameters: {rig: b}}",
        "another value",
    ),
]


@pytest.mark.parametrize(("load", "content", "cause"), REFUSED, ids=[cause for *_, cause in REFUSED])
def test_a_refusal_names_the_file_and_the_cause(save, load, content, cause):
    path = save(content)
    with pytest.raises(InputError, match=cause) as refusal:
        load(path)
    assert str(refusal.value).startswith(str(path))

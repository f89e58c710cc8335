"""The `camera` section of a rig file, and ROS's calibration files."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from vavit_ros.core.limits import MAX_FPS, MAX_IMAGE_SIDE
from vavit_ros.core.rig.camera import DEFAULT_FOV_DEG, Camera
from vavit_ros.core.rig.optics import DISTORTION_MODELS, UNKNOWN_CAMERA, from_matrix
from vavit_ros.files.yaml_file import Entry, read_yaml

_OPTICS = ("matrix", "fov_deg", "calibration")
_MOUNTING = ("rotate_deg", "mirrored")
_KEYS = ("width", "height", "fps", *_OPTICS, "distortion", "distortion_model", "boxes", *_MOUNTING)
_ROS_KEYS = {
    "image_width": "width",
    "image_height": "height",
    "camera_matrix": "matrix",
    "distortion_coefficients": "distortion",
    "distortion_model": "distortion_model",
}


def is_calibration(entry: Entry) -> bool:
    """True for what ROS's camera_calibration writes."""
    return entry.is_mapping and "camera_matrix" in entry.mapping()


def read_camera(section: Entry) -> Camera:
    """The camera of a rig file's section, or of a ROS calibration."""
    if is_calibration(section):
        return _calibrated(section)
    keys = section.mapping(_KEYS) if section.is_mapping or section.is_list else {"calibration": section}
    if sum(key in keys for key in _OPTICS) > 1:
        raise section.refusal(f"give only one of {', '.join(_OPTICS)}")
    named = keys.get("calibration") or keys.get("matrix")
    if named and (named.key != "matrix" or not (named.is_list or named.is_mapping)):
        camera = _calibrated(read_yaml(_file_beside(named)))
        camera = camera.resized(*_size(section, keys, camera))
    else:
        camera = _stated(section, keys)
    camera = _with_lens(camera, keys)
    fps = keys["fps"].number(0.1, MAX_FPS) if "fps" in keys else camera.fps
    boxes = keys["boxes"].choice(("head", "body")) if "boxes" in keys else camera.boxes
    rotate_deg = _right_angle(keys["rotate_deg"]) if "rotate_deg" in keys else 0
    mirrored = "mirrored" in keys and keys["mirrored"].truth()
    return replace(camera, fps=fps, boxes=boxes, rotate_deg=rotate_deg, mirrored=mirrored)


def camera_section(camera: Camera) -> dict[str, Any]:
    """What `read_camera` reads as this camera."""
    section: dict[str, Any] = {"width": int(camera.width), "height": int(camera.height)}
    section["fps"] = float(camera.fps) if camera.fps % 1 else int(camera.fps)
    section["matrix"] = [float(v) for v in (camera.fx, 0, camera.cx, 0, camera.fy, camera.cy, 0, 0, 1)]
    if camera.distortion:
        section["distortion"] = [float(value) for value in camera.distortion]
    if camera.fisheye:
        section["distortion_model"] = "equidistant"
    if not camera.is_upright:
        section |= {"rotate_deg": int(camera.rotate_deg), "mirrored": bool(camera.mirrored)}
    return section | {"boxes": camera.boxes}


def _right_angle(entry: Entry) -> int:
    degrees = entry.number(-360, 360)
    if degrees % 90:
        raise entry.refusal(f"{entry.key} is {degrees:g}; give the clockwise turn: 0, 90, 180 or 270")
    return int(degrees) % 360


def _calibrated(file: Entry) -> Camera:
    if not is_calibration(file):
        raise file.refusal("there is no camera_matrix; give the YAML file that camera_calibration wrote")
    keys = {_ROS_KEYS[key]: entry for key, entry in file.mapping().items() if key in _ROS_KEYS}
    return _with_lens(_stated(file, keys), keys)


def _file_beside(name: Entry) -> Path:
    path = name.path.parent / name.text().removeprefix("file://")
    if not path.is_file():
        raise name.refusal(f"{name.key} must be a ROS calibration file, but there is no file {str(path)!r}")
    return path


def _size(section: Entry, keys: dict[str, Entry], default: Camera | None) -> tuple[int, int]:
    if "width" in keys and "height" in keys:
        return keys["width"].integer(1, MAX_IMAGE_SIDE), keys["height"].integer(1, MAX_IMAGE_SIDE)
    if default is None or "width" in keys or "height" in keys:
        raise section.refusal("the camera needs both width and height, in pixels")
    return default.width, default.height


def _stated(section: Entry, keys: dict[str, Entry]) -> Camera:
    if "matrix" not in keys:
        fov_deg = keys["fov_deg"].number(4, 175) if "fov_deg" in keys else DEFAULT_FOV_DEG
        return Camera.from_fov(*_size(section, keys, UNKNOWN_CAMERA), fov_deg)
    camera = from_matrix(*_size(section, keys, None), _matrix(keys["matrix"], 9))
    if camera is None:
        raise keys["matrix"].refusal("the matrix must be [fx, 0, cx, 0, fy, cy, 0, 0, 1], in pixels")
    return camera


def _with_lens(camera: Camera, keys: dict[str, Entry]) -> Camera:
    if "distortion_model" in keys and keys["distortion_model"].text():
        model = keys["distortion_model"].choice(DISTORTION_MODELS)
        camera = replace(camera, fisheye=DISTORTION_MODELS[model])
    if "distortion" in keys:
        camera = replace(camera, distortion=_matrix(keys["distortion"], 0, 4, 5, 8, 12, 14)[:8])
        if any(abs(value) > 1e6 for value in camera.distortion):
            raise keys["distortion"].refusal("no lens has such a distortion; calibrate the camera again")
    return camera


def _matrix(entry: Entry, *counts: int) -> tuple[float, ...]:
    """Numbers that are written flat, in three rows, or under `data` as ROS does."""
    if entry.is_mapping:
        entry = replace(entry.mapping().get("data", entry), key=entry.key)
    rows = entry.items()
    if counts == (9,) and len(rows) == 3 and rows[0].is_list:
        return tuple(value for row in rows for value in row.numbers(3))
    return entry.numbers(*counts)

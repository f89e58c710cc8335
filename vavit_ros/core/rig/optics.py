"""Chooses each image's optics: the rig file's, else CameraInfo's, else a default."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_IMAGE_SIDE
from vavit_ros.core.once import Once
from vavit_ros.core.rig.camera import DEFAULT_FOV_DEG, Camera

UNKNOWN_CAMERA = Camera.from_fov(1920, 1080)
"""Stands in where nothing says how large the images are."""

DISTORTION_MODELS = {"plumb_bob": False, "rational_polynomial": False, "equidistant": True, "fisheye": True}
"""ROS's names, and whether each is a fisheye."""
_RECTIFIED = re.compile(r"image_rect|[/_]rect(ified)?([/_]|$)")
_FARTHEST_CENTRE = 0.45  # of a side, from the middle of the picture
_SHAPE_TOLERANCE = 0.02  # of the aspect ratio
_WIDEST_PICTURE = 2.6  # width over height; two pictures of 4:3 make 2.67


class Optics:
    """The camera of a stream of images, whose resolution may change. Each assumption is said once.

    stated: the rig file's camera. source: the file or the topic of the images.
    """

    def __init__(self, stated: Camera | None, source: str) -> None:
        self._stated = stated or UNKNOWN_CAMERA
        self._source = source
        self._told: Camera | None = None
        self._chosen: Camera | None = None
        self._once = Once(__name__)

    def set_info(self, info: Any) -> None:
        """Take a sensor_msgs/CameraInfo, of ROS 2 or ROS 1."""
        if not _is_default(self._stated):
            return
        told = self._from_info(info)
        if told != self._told:
            self._told, self._chosen = told, None

    def camera(self, width: int, height: int) -> Camera:
        """The optics for an image of this size: the same object for as long as nothing changes."""
        if self._chosen is None or (self._chosen.width, self._chosen.height) != (width, height):
            self._chosen = self._stated.with_optics(self._fit(width, height))
        return self._chosen

    def _fit(self, width: int, height: int) -> Camera:
        known = self._told or self._stated
        sized = self._told or (known.width, known.height) != (UNKNOWN_CAMERA.width, UNKNOWN_CAMERA.height)
        sizes = f"images are {width} x {height}, but the optics are for {known.width} x {known.height}"
        stretch = width / max(height, 1) * known.height / known.width
        if sized and any(math.isclose(stretch, twice, rel_tol=_SHAPE_TOLERANCE) for twice in (2, 1 / 2)):
            raise InputError(f"{self._source}: {sizes}; if they are a stereo pair, give one eye's alone")
        if not sized and width > _WIDEST_PICTURE * height:
            self._warn("wide", f"images are {width} x {height}; if they are a stereo pair, give one eye's")
        if _is_default(known):
            if self._told is None:
                self._warn(
                    "default",
                    f"the optics are unknown, so a view of {DEFAULT_FOV_DEG:g} degrees is assumed; "
                    "calibrate the camera, or give camera.fov_deg in the rig file",
                )
        elif (known.width, known.height) == (width, height):
            return known
        elif sized:
            self._warn("scaled", f"{sizes}; they are scaled")
        if self._told is None and _is_ideal(known):
            return Camera.from_fov(width, height, _fov_deg(known))
        return known.resized(width, height)

    def _from_info(self, info: Any) -> Camera | None:
        k, p, d = (list(map(float, getattr(info, n if hasattr(info, n) else n.upper()))) for n in "kpd")
        size = int(info.width), int(info.height)
        projected = self._possible(from_matrix(*size, p[0:3] + p[4:7] + p[8:11]))
        if projected and _RECTIFIED.search(self._source):  # what image_proc has undistorted
            return _cropped(projected, info)
        if camera := self._possible(from_matrix(*size, k)):
            model = info.distortion_model.lower()
            is_radial = not model or model in ("brown conrady", "modified brown conrady")  # librealsense's
            fisheye = False if is_radial else DISTORTION_MODELS.get(model, None if any(d) else False)
            if fisheye is None or not all(abs(value) < 1e6 for value in d):
                self._warn("lens", f"CameraInfo's distortion ({info.distortion_model}) cannot be used")
                return _cropped(camera, info)
            return _cropped(replace(camera, distortion=tuple(d[:8]), fisheye=fisheye), info)
        if projected:
            self._warn("projection", "CameraInfo has no usable K, so its P is used")
        return projected and _cropped(projected, info)

    def _possible(self, camera: Camera | None) -> Camera | None:
        if camera is None:
            return None
        if max(abs(camera.cx / camera.width - 0.5), abs(camera.cy / camera.height - 0.5)) < _FARTHEST_CENTRE:
            return camera
        self._warn(
            "centre",
            f"camera_info puts the centre at ({camera.cx:g}, {camera.cy:g}), not within its "
            f"{camera.width} x {camera.height} pixels, and is passed over; calibrate at this resolution",
        )
        return None

    def _warn(self, kind: str, message: str) -> None:
        self._once.warn(f"{self._source}: {message}", kind)


def from_matrix(width: int, height: int, matrix: Sequence[float]) -> Camera | None:
    """The camera of a row-major K, or None if no camera has such a matrix."""
    fx, _, cx, _, fy, cy, *last_row = matrix
    side = max(width, height)
    sized = min(width, height) > 0 and side <= MAX_IMAGE_SIDE
    focused = all(side / 100 < focal < side * 1000 for focal in (fx, fy))
    centred = abs(cx) < 10 * side and abs(cy) < 10 * side and last_row[:2] == [0, 0]
    return Camera(width, height, fx, fy, cx, cy) if sized and focused and centred else None


def _cropped(camera: Camera, info: Any) -> Camera:
    roi = info.roi
    if not (0 < roi.width <= camera.width and 0 < roi.height <= camera.height):
        return camera
    cx, cy = camera.cx - roi.x_offset, camera.cy - roi.y_offset
    return replace(camera, width=int(roi.width), height=int(roi.height), cx=cx, cy=cy)


def _fov_deg(camera: Camera) -> float:
    return math.degrees(2 * math.atan(camera.width / 2 / camera.fx))


def _is_ideal(camera: Camera) -> bool:
    """True for optics that a field of view describes in full."""
    centred = (camera.cx, camera.cy) == (camera.width / 2, camera.height / 2)
    return centred and camera.fx == camera.fy and not camera.distortion and not camera.fisheye


def _is_default(camera: Camera) -> bool:
    return _is_ideal(camera) and math.isclose(_fov_deg(camera), DEFAULT_FOV_DEG)

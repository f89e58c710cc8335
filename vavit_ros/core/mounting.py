"""Turned and mirrored cameras. Detector and tracker work upright; inputs and results are as published.

The published picture is turned clockwise by `rotate_deg`, and then has left and right swapped if it is
`mirrored`. Each function gives its argument back for a camera that is neither.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import Heads
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.speakers import Numbers, Speaker

_QUARTER_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])  # clockwise, with y down
_MIRROR = np.diag([-1.0, 1.0])


@lru_cache(maxsize=8)
def _upright_optics(camera: Camera) -> Camera:
    axes, origin = _to_upright(camera)
    width, height = map(int, abs(axes) @ (camera.width, camera.height))
    fx, fy = map(float, abs(axes) @ camera.focal)
    cx, cy = map(float, axes @ (camera.cx, camera.cy) + origin)
    distortion = list(camera.distortion)
    if len(distortion) >= 4 and not camera.fisheye:  # the decentring (p2, p1) is a vector in the picture
        distortion[3], distortion[2] = map(float, axes @ (distortion[3], distortion[2]))
    return Camera(width, height, fx, fy, cx, cy, tuple(distortion), camera.fisheye, camera.fps, camera.boxes)


def upright_camera(camera: Camera) -> Camera:
    """The optics of the upright picture: for equal cameras, the same object."""
    return camera if camera.is_upright else _upright_optics(camera)


def upright_image(image: Array, camera: Camera) -> Array:
    """A published (height, width, ...) image, upright."""
    if camera.is_upright:
        return image
    import cv2  # many times faster at this than a copy by NumPy

    turns = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}
    image = cv2.rotate(image, turns[camera.rotate_deg]) if camera.rotate_deg else image
    return cv2.flip(image, 1) if camera.mirrored else image


def upright_heads(heads: Heads, camera: Camera) -> Heads:
    """Heads in the published picture's pixels, in those of the upright one."""
    return heads if camera.is_upright else _moved(heads, *_to_upright(camera))


def published_heads(heads: Heads, camera: Camera) -> Heads:
    """The inverse of `upright_heads`."""
    return heads if camera.is_upright else _moved(heads, *_to_published(camera))


def published_speaker(speaker: Speaker, camera: Camera) -> Speaker:
    """A speaker whose pixels are the upright picture's, with the published one's. Directions stay."""
    if camera.is_upright or speaker.image_state is None:
        return speaker
    axes, origin = _to_published(camera)
    linear = np.zeros((6, 6))
    linear[:2, :2], linear[2:4, 2:4], linear[4:, 4:] = axes, abs(axes), axes
    state = linear @ speaker.image_state
    state[:2] += origin
    return replace(
        speaker,
        image_state=tuple(state.tolist()),
        image_covariance=_transformed(speaker.image_covariance, linear),
        sight_covariance=_transformed(speaker.sight_covariance, axes),
        hearing_covariance=_transformed(speaker.hearing_covariance, axes),
        motion_covariance=_transformed(speaker.motion_covariance, axes),
    )


@lru_cache(maxsize=8)
def _to_upright(camera: Camera) -> tuple[Array, Array]:
    """(2, 2) axes and (2,) origin: an upright pixel is `axes @ published + origin`."""
    axes = np.linalg.matrix_power(_QUARTER_TURN, camera.rotate_deg // 90)
    axes = _MIRROR @ axes if camera.mirrored else axes
    return axes, np.maximum(-axes @ (camera.width, camera.height), 0)


def _to_published(camera: Camera) -> tuple[Array, Array]:
    axes, origin = _to_upright(camera)
    return axes.T, -axes.T @ origin


def _moved(heads: Heads, axes: Array, origin: Array) -> Heads:
    boxes = np.asarray(heads.boxes, float).reshape(-1, 4)
    with np.errstate(invalid="ignore", over="ignore"):  # the tracker skips and counts broken boxes
        sizes = boxes[:, 2:] @ abs(axes).T
        centres = (boxes[:, :2] + boxes[:, 2:] / 2) @ axes.T + origin
        return replace(heads, boxes=np.hstack([centres - sizes / 2, sizes]))


def _transformed(covariance: Numbers | None, linear: Array) -> Numbers | None:
    if covariance is None:
        return None
    return tuple((linear @ np.reshape(covariance, linear.shape) @ linear.T).ravel().tolist())

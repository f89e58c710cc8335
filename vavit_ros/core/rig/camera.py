"""A pinhole camera with lens distortion: pixels to rays and back."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.lens import Lens

DEFAULT_FOV_DEG = 70.0


@dataclass(frozen=True)
class Camera:
    """The intrinsics, in pixels.

    distortion: OpenCV's k1, k2, p1, p2, k3, k4, k5, k6, or the first of them; for a fisheye, k1 to k4.
    fps: gives times to a file of detections; a video or bag has its own.
    boxes: what detections show, "head" or "body".
    rotate_deg: 0, 90, 180 or 270, the clockwise turn that makes the picture upright.
    mirrored: whether it then has left and right swapped.

    All values are those of the picture as published. Rays are in the body frame only if that is upright:
    `mounting.upright_camera` gives such a camera.
    """

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...] = ()
    fisheye: bool = False
    fps: float = 25.0
    boxes: str = "head"
    rotate_deg: int = 0
    mirrored: bool = False

    @classmethod
    def from_fov(cls, width: int, height: int, fov_deg: float = DEFAULT_FOV_DEG) -> Camera:
        """An ideal camera with this horizontal field of view."""
        focal = width / 2 / math.tan(math.radians(fov_deg) / 2)
        return cls(width, height, focal, focal, width / 2, height / 2)

    def resized(self, width: int, height: int) -> Camera:
        """The same optics at another resolution."""
        x, y = width / self.width, height / self.height
        return replace(
            self, width=width, height=height, fx=self.fx * x, fy=self.fy * y, cx=self.cx * x, cy=self.cy * y
        )

    def with_optics(self, optics: Camera) -> Camera:
        """Another camera's size and lens, with this one's rate, boxes and mounting."""
        return replace(
            optics, fps=self.fps, boxes=self.boxes, rotate_deg=self.rotate_deg, mirrored=self.mirrored
        )

    @property
    def is_upright(self) -> bool:
        """True if the picture is neither turned nor mirrored."""
        return not (self.rotate_deg or self.mirrored)

    def to_rays(self, pixels: Array) -> Array:
        """(N, 2) pixels to (N, 3) rays in the body frame, with x = 1."""
        rays = np.ones((len(pixels), 3))
        rays[:, 1:] = -self._lens.undistort((pixels - self._centre) / self.focal)
        return rays

    def to_pixels(self, rays: Array) -> Array:
        """(N, 3) rays in the body frame, with x > 0, to (N, 2) pixels."""
        return self._lens.distort(-rays[:, 1:] / rays[:, :1]) * self.focal + self._centre

    def magnification(self, rays: Array) -> Array:
        """(N, 2) pixels across and down for a unit at depth 1, along (N, 3) rays with x > 0."""
        if self._lens.ideal:
            return np.zeros((len(rays), 1)) + self.focal
        return self._lens.stretch(-rays[:, 1:] / rays[:, :1]) * self.focal

    @cached_property
    def focal(self) -> Array:
        """(2,) fx and fy."""
        return np.array([self.fx, self.fy])

    @cached_property
    def _centre(self) -> Array:
        return np.array([self.cx, self.cy])

    @cached_property
    def _lens(self) -> Lens:
        corner = np.maximum(self._centre, [self.width, self.height] - self._centre) / self.focal
        return Lens(self.distortion, self.fisheye, float(np.hypot(*corner)))

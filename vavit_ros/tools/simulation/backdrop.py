"""The empty room, as the camera sees it."""

from __future__ import annotations

import cv2
import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.rotations import to_angles
from vavit_ros.tools.simulation.room import Room

_COLUMNS = 3072
_HIGHEST = np.radians(60)
_ROWS = _COLUMNS // 3
_PITCH = 2 * np.pi / _COLUMNS


class Backdrop:
    """A panorama that is painted once, and looked up for each yaw."""

    def __init__(self, room: Room, camera: Camera) -> None:
        self._panorama = _paint(room)
        pixels = np.dstack(np.meshgrid(np.arange(camera.width), np.arange(camera.height)))
        angles = to_angles(camera.to_rays(pixels.reshape(-1, 2))).reshape(pixels.shape)
        self._columns = (angles[..., 0] / _PITCH).astype(np.float32)
        self._rows = ((_HIGHEST - angles[..., 1]) / _PITCH).clip(0, _ROWS - 1).astype(np.float32)
        self._last: tuple[float, Array] | None = None

    def image(self, yaw: float) -> Array:
        """A new (H, W, 3) BGR image."""
        if self._last is None or self._last[0] != yaw:
            columns = self._columns + np.float32(yaw % (2 * np.pi) / _PITCH)
            view = cv2.remap(
                self._panorama, columns, self._rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP
            )
            self._last = yaw, view
        return self._last[1].copy()


def _paint(room: Room) -> Array:
    """Follow each direction to a wall, the floor or the ceiling."""
    azimuths = (np.arange(_COLUMNS, dtype=np.float32) + 0.5) * _PITCH
    slopes = np.tan(_HIGHEST - (np.arange(_ROWS, dtype=np.float32)[:, None] + 0.5) * _PITCH).astype(
        np.float32
    )
    rays = np.stack([np.cos(azimuths), np.sin(azimuths)])
    to_walls = (np.where(rays > 0, room.high[:2, None], room.low[:2, None]) / rays).astype(np.float32)
    reach, facing = to_walls.min(0), to_walls.argmin(0) == 0
    along = reach * np.where(facing, rays[1], rays[0])
    height = reach * slopes - float(room.low[2])
    panorama = _walls(along, height)
    panorama = cv2.multiply(
        panorama,
        np.broadcast_to(np.where(facing, 255, 238).astype(np.uint8)[:, None], panorama.shape).copy(),
        scale=1 / 255,
    )
    panorama[height > room.high[2] - room.low[2]] = (240, 243, 245)
    boards = np.floor(float(room.low[2]) / slopes * rays[1] / 0.22).astype(int)
    wood = np.outer([1.0, 0.95, 1.02, 0.97, 0.93], (135, 170, 205)).astype(np.uint8)
    panorama[height < 0] = wood[boards[height < 0] % len(wood)]
    return cv2.GaussianBlur(panorama, (0, 0), 0.7)


def _walls(along: Array, height: Array) -> Array:
    """(rows, columns, 3) paint, panelling and windows, from metres along the wall and above the floor."""
    across, up = abs(along % 2.6 - 1.3), abs(height - 1.6)
    glass = (across < 0.55) & (across > 0.02) & (up < 0.5)
    hills = 1.35 + 0.1 * np.sin(2.1 * along) + 0.04 * np.sin(6.3 * along)
    layers = [
        ((218, 229, 235), height >= 0),
        ((186, 192, 172), height < 0.85),
        ((242, 245, 246), (height < 0.1) | (abs(height - 0.85) < 0.02) | ((across < 0.61) & (up < 0.56))),
        ((243, 222, 190), glass),
        ((160, 200, 165), glass & (height < hills)),
    ]
    topmost = np.zeros(height.shape, np.uint8)
    for index, (_, where) in enumerate(layers):
        topmost[where] = index
    return np.array([colour for colour, _ in layers], np.uint8)[topmost]

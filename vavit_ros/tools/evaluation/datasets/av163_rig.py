"""AV16.3's calibration files, as a camera and an array."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatReadError
from scipy.spatial.transform import Rotation

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.files.text import read_lines, refusal
from vavit_ros.tools.evaluation.datasets.take import FPS, find
from vavit_ros.tools.simulation.microphones import ring

_IMAGE_SIZE = 360, 288
_ARRAY_CENTRE = np.array([0.0, 0.4, 0.0])
_OPTICAL_TO_BODY = np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])


@dataclass(frozen=True, eq=False)
class RoomCamera:
    """pose: (3, 4) from the room to the camera's body frame."""

    optics: Camera
    pose: Array

    def to_body(self, places: Array) -> Array:
        """(..., 3) metres in the room, as the camera has them."""
        return places @ self.pose[:, :3].T + self.pose[:, 3]

    @property
    def array(self) -> MicrophoneArray:
        """Array 1: a ring of 10 cm radius, anticlockwise from the room's -x."""
        axes = self.pose[:, :3] * [
            -1,
            -1,
            np.linalg.det(self.pose[:, :3]),
        ]  # Level, so mirroring z is harmless.
        roll, pitch, yaw = Rotation.from_matrix(axes).as_euler("xyz", degrees=True).tolist()
        x, y, z = self.to_body(_ARRAY_CENTRE).tolist()
        return replace(ring(8, 0.1), position=(x, y, z), rpy_deg=(roll, pitch, yaw))


def read_camera(number: int, *folders: Path) -> RoomCamera:
    """A point X of the room falls on distort(P A⁻¹ X). The files may lie anywhere under the folders."""
    lens_file, matrix_file = (
        find(f"**/cam{number}.rad", *folders),
        find(f"**/camera{number}.Pmat.cal", *folders),
    )
    lens, projection = read_numbers(lens_file, 1).ravel(), read_numbers(matrix_file, 4)
    if len(lens) != 13:
        raise InputError(f"{lens_file}: has {len(lens)} values; nine of K and four of distortion are needed")
    if len(projection) != 3:
        raise InputError(f"{matrix_file}: has {len(projection)} rows; a 3 x 4 matrix is needed")
    fx, _, cx, _, fy, cy, _, _, _, *distortion = lens.tolist()
    alignment = _read_alignment(find("**/rigid010203.mat", *folders))
    seen = np.linalg.solve(lens[:9].reshape(3, 3), projection @ np.linalg.inv(alignment))
    return RoomCamera(
        Camera(*_IMAGE_SIZE, fx, fy, cx, cy, tuple(distortion), fps=FPS), _OPTICAL_TO_BODY @ _rigid(seen)
    )


def read_numbers(path: Path, columns: int) -> Array:
    """(N, columns) the first numbers of each line, after any `name =`. Lines with % or # are comments."""
    rows = []
    for number, line in read_lines(path):
        if words := line.split("%")[0].split("#")[0].rpartition("=")[2].split():
            try:
                rows.append([float(words[column]) for column in range(columns)])
            except (ValueError, IndexError) as error:
                raise refusal(path, number, f"{columns} numbers are needed, parted by white space") from error
    if not rows:
        raise InputError(f"{path}: is empty; fetch it again")
    return np.array(rows)


def _read_alignment(path: Path) -> Array:
    try:
        rigid = loadmat(path, simplify_cells=True)["rigid"]
        return np.reshape((rigid if isinstance(rigid, dict) else rigid[0])["Pmat"], (4, 4))
    except (MatReadError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: holds no 4 x 4 matrix rigid.Pmat; fetch it again") from error


def _rigid(seen: Array) -> Array:
    """The nearest (3, 4) pose to one of unknown scale and sign. The array keeps its pixel."""
    left, scales, right = np.linalg.svd(seen[:, :3])
    centre = seen @ np.append(_ARRAY_CENTRE, 1) / scales.mean()
    sign = np.sign(centre[2])
    rotation = sign * left @ right
    return np.column_stack([rotation, sign * centre - rotation @ _ARRAY_CENTRE])

"""Lens distortion that stays one-to-one outside the image, where people are still followed."""

import numpy as np

from vavit_ros.core.arrays import Array

_FAR = 1e4
_LEAST_SLOPE = 0.25


class Lens:
    """OpenCV's rational and fisheye models, on (N, 2) points at depth 1: right and down.

    A calibration's polynomial folds back beyond the image. So the radial curve is tabulated up to the
    distorted radius `corner`, or until it flattens, and goes on from there in proportion.
    """

    def __init__(self, coefficients: tuple[float, ...], fisheye: bool, corner: float) -> None:
        self.ideal = not fisheye and not any(coefficients)
        k = np.pad(np.array(coefficients[:8], float), (0, 8 - len(coefficients[:8])))
        angle = np.linspace(0, np.radians(85), 1024)
        radius = np.tan(angle)
        if fisheye:
            bent = angle * np.polyval([k[3], k[2], k[1], k[0], 1], angle**2)
        else:
            bent = radius * np.polyval([k[4], k[1], k[0], 1], radius**2)
            bent /= np.polyval([k[7], k[6], k[5], 1], radius**2)
        sound = (np.diff(bent) > _LEAST_SLOPE * np.diff(angle)) & (bent[:-1] < corner)
        end = max(int(np.logical_and.accumulate(sound).sum()), 1) + 1
        self._radius = np.append(radius[:end], radius[end - 1] * _FAR)
        self._bent = np.append(bent[:end], bent[end - 1] * _FAR)
        self._tangential = np.zeros(2) if fisheye else k[[3, 2]]

    def distort(self, points: Array) -> Array:
        """Where ideal points fall."""
        if self.ideal:
            return points
        return _rescale(points, self._radius, self._bent) + self._decentring(points)

    def undistort(self, points: Array) -> Array:
        """The inverse of `distort`."""
        if self.ideal:
            return points
        ideal = _rescale(points, self._bent, self._radius)
        for _ in range(4 if self._tangential.any() else 0):
            ideal = _rescale(points - self._decentring(ideal), self._bent, self._radius)
        return ideal

    def stretch(self, points: Array) -> Array:
        """How much `distort` widens and heightens a small box at each point."""
        step = 0.02
        moved = self.distort(
            (points[:, None] + step * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])).reshape(-1, 2)
        )
        moved = moved.reshape(-1, 8)
        return np.maximum((moved[:, [0, 5]] - moved[:, [2, 7]]) / (2 * step), 0.05)

    def _decentring(self, points: Array) -> Array:
        square = (points**2).sum(1, keepdims=True)
        shift = 2 * points * (points @ self._tangential)[:, None] + square * self._tangential
        return shift / np.maximum(square / self._radius[-2] ** 2, 1)


def _rescale(points: Array, old: Array, new: Array) -> Array:
    radius = np.maximum(np.hypot(points[:, 0], points[:, 1]), 1e-12)
    return points * (np.interp(radius, old, new) / radius)[:, None]

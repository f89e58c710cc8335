"""The mathematics of the E-Z step for hearing: whom a block of sub-bands, or of directions, came from."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.hearing.audio_models import Evidence

_LEAST_LOG, _MOST_LOG = -30.0, 60.0  # what float32 holds
_TINY = np.float32(1e-30)
_SIDEWAYS = np.float32(1e-3)  # cosine from which a region is behind a bearing
_SPACE = np.eye(3)


class Background:
    """The paper's U(g): sound of nobody's comes from anywhere, and more often from where noise came from."""

    def __init__(self, regions: int) -> None:
        self.noise: Array = np.zeros(regions, np.float32)
        self._bands = np.zeros(regions, np.float32)

    def ratios(self, evidence: Evidence) -> Array:
        """(K, R) each observation's likelihood from each region over its likelihood from nobody."""
        ratios = evidence.table - evidence.table.max(1, keepdims=True)
        np.exp(np.maximum(ratios, _LEAST_LOG, out=ratios), out=ratios)
        prior = self._bands + p.DIFFUSE_BANDS / len(self._bands)
        ratios *= (prior.sum() / (ratios @ prior))[:, None]
        if evidence.voice < p.NOISE_VOICE:
            self._bands += (ratios.sum(0) * prior / prior.sum() - self._bands) / p.NOISE_BLOCKS
            self.noise = self._bands / prior.sum()
        return ratios


@dataclass(frozen=True, eq=False)
class Block:
    """One block's likelihood over nobody's: (K, R) of each observation, and (R,) of all, from each region.

    stray: the part of `by_region` that says nothing of direction.
    """

    ratios: Array
    by_region: Array
    stray: float

    @classmethod
    def of(cls, ratios: Array, noise: Array) -> Block:
        """From `Background.ratios` and `Background.noise`."""
        by_region = _together(ratios)
        stray = p.STRAY_SHARE + p.NOISE_SHARE * float(noise @ by_region)
        by_region += stray
        return cls(ratios, by_region, stray)

    def by_pair(self, places: Array) -> Array:
        """(S, S) the likelihood from two sources at (S, R) `places`, who share the observations out."""
        halves = self.ratios @ places.T / 2
        return _together(halves[:, None] + halves[..., None]).astype(float) + p.STRAY_SHARE


def _together(ratios: Array) -> Array:
    """The likelihood ratio of a block, from (K, ...) those of its observations."""
    total = np.log(ratios + (1 / p.DIRECT_SHARE - 1)).sum(0) + len(ratios) * math.log(p.DIRECT_SHARE)
    return np.asarray(np.exp(np.minimum(p.BAND_TEMPER * total, _MOST_LOG)))


def direct_shares(ratios: Array) -> Array:
    """The paper's β: the probability that each observation carries a talker's direct sound."""
    return p.DIRECT_SHARE * ratios / (p.DIRECT_SHARE * ratios + (1 - p.DIRECT_SHARE))


class Regions:
    """The map's R regions, whose (R, 3, 3) `axes` are each centre's direction, its left and its up."""

    def __init__(self, axes: Array, blind_axes: Array) -> None:
        self.axes = axes
        self.centres = np.ascontiguousarray(axes[:, 0].T, np.float32)
        self._products = (self.centres[:, None] * self.centres).reshape(9, -1)
        self._blur = p.BLIND_BLUR_RAD**2 * blind_axes.T @ blind_axes + p.ARRAY_ERROR_RAD**2 * _SPACE

    def probabilities(self, rays: Array, covariance: Array) -> Array:
        """(H, R) the paper's p(C = r | x), with x integrated out as a Student's t in its tangent plane.

        `rays` are (H, 3) unit vectors in the array's frame, and `covariance` is (H, 3, 3) theirs.
        """
        along = rays[:, :, None] * rays[:, None]
        across = _SPACE - along
        spread = across @ (covariance + self._blur) @ across * p.BEARING_TAILS + along
        form = np.linalg.inv(spread) + across
        near = np.maximum(rays.astype(np.float32) @ self.centres, _SIDEWAYS)
        near /= form.reshape(-1, 9).astype(np.float32) @ self._products
        density = near * near * near + _TINY
        density *= 1 / density.sum(1, keepdims=True)
        return np.asarray(density)

"""A map that was learned, and the piecewise-affine map that the tracker takes from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import FREQUENCIES, SPEED_OF_SOUND
from vavit_ros.core.audio.gllim import Gllim
from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.rig.rotations import to_axes

WAVE_NUMBERS = 2 * np.pi * FREQUENCIES / SPEED_OF_SOUND
"""(F,) radians of phase for a metre of path."""

_SPACING = np.radians(4.0)
_MARGIN = np.radians([24.0, 12.0])  # azimuth and elevation beyond the directions that were taught
_STEEPEST = np.radians(84.0)
_FREE_FIELD = 0.15  # how much a plain delay counts against the learned mean, whose modulus is up to 1
_TRUST = 0.25, 2.0


@dataclass(frozen=True, eq=False)
class LearnedMap:
    """Phases as a delay for each pair, times a rest that GLLiM explains: head, housing and room.

    At 8 kHz a phase turns full circle in some 15 degrees, so affine pieces alone would need far more
    regions than a minute of speech can fill. The rest changes slowly.

    feature: the `audio_feature` that it was learned from.
    coverage: (2, 2) the least and the greatest azimuth and elevation that were taught, in radians.
    baselines: (P, 3) metres; sound from the unit direction u reaches a pair's first microphone b·u sooner.
    bands: for each sub-band, the model of the rest: (8, 2P) real and imaginary parts by turns.
    """

    microphones: int
    feature: str
    coverage: Array
    baselines: Array
    bands: tuple[Gllim, ...]

    def audio_map(self) -> AudioMap:
        """Regions over the coverage and a margin, in which the rest stays as it is at the edge."""
        centres = self._grid()
        taught = centres.clip(*self.coverage)
        rest, rest_slopes = self._rest(taught)
        rest_slopes *= ((taught == centres) / np.c_[np.cos(centres[:, 1]), np.ones(len(centres))])[
            ..., None, None
        ]
        paths = (to_axes(centres) @ self.baselines.T)[:, :, None] * WAVE_NUMBERS[:, None]
        rest += _FREE_FIELD
        offsets = np.exp(1j * (paths[:, 0] + np.angle(rest)))
        turning = (rest_slopes * rest.conj()[:, None]).imag / (np.abs(rest[:, None]) ** 2 + _FREE_FIELD**2)
        slopes = 1j * offsets[:, None] * (paths[:, 1:] + turning)
        arrays = offsets.astype(np.complex64), slopes.astype(np.complex64), self._trust()
        return AudioMap(self.microphones, centres, *arrays, in_camera_frame=True)

    def _grid(self) -> Array:
        limits = np.array([np.pi - _SPACING / 2, _STEEPEST])
        low, high = (self.coverage + np.array([-_MARGIN, _MARGIN])).clip(-limits, limits)
        counts = np.ceil((high - low) / _SPACING).astype(int) + 1
        return np.stack(np.meshgrid(*map(np.linspace, low, high, counts)), axis=-1).reshape(-1, 2)

    def _rest(self, directions: Array) -> tuple[Array, Array]:
        """Its (N, F, P) mean and (N, 2, F, P) slopes."""
        real = np.concatenate([band.affine_at(directions) for band in self.bands], axis=2)
        affine = real[..., ::2] + 1j * real[..., 1::2]
        return affine[:, 0], affine[:, 1:]

    def _trust(self) -> Array:
        """(F, P) Σ⁻¹ against its median."""
        variances = np.concatenate([band.variances for band in self.bands])
        variances = variances[:, ::2] + variances[:, 1::2]
        return (np.median(variances) / variances).clip(*_TRUST).astype(np.float32)

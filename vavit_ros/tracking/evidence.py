"""The paper's two audio models. Each says how well every direction explains each of K observations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from vavit_ros.arrays import Array
from vavit_ros.audio.bands import BANDS, BINS, BINS_PER_BAND, microphone_pairs
from vavit_ros.audio.geometry import sphere
from vavit_ros.audio.map import AudioMap
from vavit_ros.errors import InputError
from vavit_ros.limits import MAX_DIRECTIONS
from vavit_ros.observations import Directions, SoundFeatures
from vavit_ros.rig.rotations import wrap

_PRECISION = 2.0  # the paper's Σ⁻¹ for one phase, before pairs are tempered
_INDEPENDENCE = 0.8  # M microphones count as (M - 1) to this power pairs
_QUIET = 0.2  # total weight of a band that is left out
_DIRECTION_ERROR = np.radians(5.0)
_DIRECTION_VOICE = 0.05, 0.95  # probability of speech without and with a direction


@dataclass(frozen=True, eq=False)
class Evidence:
    """One block's observations.

    voice: probability of speech.
    table: (K, R) log likelihood of each at each region's centre, up to a constant for each.
    piece: for a region, the (K, 2) gradients L'Σ⁻¹(g - l) and the (K, 2, 2) precisions L'Σ⁻¹L, with which
        the log likelihood δ from its centre is table + gradient·δ - δ'·precision·δ / 2.
    """

    voice: float
    table: Array
    piece: Callable[[int], tuple[Array, Array]]


class AudioModel(Protocol):
    """centres: (R, 2) the regions. blind_axes: (B, 3) axes along which it cannot tell one side from the other."""

    centres: Array
    blind_axes: Array

    def evidence(self, sound: Any) -> Evidence:
        """The observations in one block of its kind of sound."""


class BandModel:
    """Sub-band features g through a piecewise-affine map: N(g; l + Lδ, Σ), Σ diagonal."""

    def __init__(self, audio_map: AudioMap, blind_axes: Array) -> None:
        self.centres, self.blind_axes = audio_map.centres, blind_axes
        self._map = audio_map
        regions, _, pairs = audio_map.offsets.shape
        # For each bin: its real and imaginary parts, then a row for -|l|² / 2. One product gives a band.
        self._rows = np.empty((BINS, 2 * pairs + 1, regions), np.float32)
        offsets = np.ascontiguousarray(audio_map.offsets, np.complex64).view(np.float32)
        for frequency in range(BINS):
            self._rows[frequency, :-1] = offsets[:, frequency].T
        self._use(np.ones(audio_map.microphones, bool))

    def check(self, sound: SoundFeatures) -> None:
        """Refuse features of another array."""
        if len(sound.working) != self._map.microphones or sound.phases.shape != self._map.trust.shape:
            source = "map was learned for" if self._map.in_camera_frame else "rig has"
            raise InputError(
                f"the sound has {len(sound.working)} microphones, but the {source} {self._map.microphones}: "
                "use the rig and map of this array"
            )

    def evidence(self, sound: SoundFeatures) -> Evidence:
        """The bands with enough weight are the observations."""
        if sound.working.tobytes() != self._working:
            self._use(sound.working)
        weights = sound.weights
        weighted = (sound.phases * (weights[:, None] * self._precision)).astype(np.complex64, copy=False)
        features = np.concatenate([weighted.view(np.float32), weights[:, None]], axis=1, dtype=np.float32)
        if not np.isfinite(features.sum() + sound.voice):
            return Evidence(0.0, np.zeros((0, len(self.centres)), np.float32), lambda _: _NO_PIECE)
        by_band = weights.reshape(BANDS, BINS_PER_BAND)
        bands = (by_band.sum(1) > _QUIET).nonzero()[0]
        heard = by_band[bands] > 0
        starts = bands * BINS_PER_BAND + heard.argmax(1)
        ends = (bands + 1) * BINS_PER_BAND - heard[:, ::-1].argmax(1)
        table = np.empty((len(bands), len(self.centres)), np.float32)
        for row, start, end in zip(table, starts.tolist(), ends.tolist(), strict=True):
            np.dot(features[start:end].ravel(), self._rows[start:end].reshape(-1, len(row)), out=row)
        return Evidence(sound.voice, table, lambda region: self._piece(sound, bands, region))

    def _piece(self, sound: SoundFeatures, bands: Array, region: int) -> tuple[Array, Array]:
        def by_band(values: Array) -> Array:
            real = np.ascontiguousarray(values, np.complex64).view(np.float32)
            return real.reshape(len(values), BANDS, -1).transpose(1, 0, 2)

        slopes = self._map.slopes[region]
        weighted = by_band(slopes * (sound.weights[:, None] * self._precision))
        others = by_band(np.concatenate([slopes, (sound.phases - self._map.offsets[region])[None]]))
        products = (weighted @ others.transpose(0, 2, 1))[bands].astype(float)
        return products[:, :, 2], products[:, :, :2]

    def _use(self, working: Array) -> None:
        """Pairs are far from independent, so Σ is tempered to what the working microphones can tell."""
        first, second = microphone_pairs(len(working))
        pairs = working[first] & working[second]
        temper = max(int(working.sum()) - 1, 0) ** _INDEPENDENCE / max(int(pairs.sum()), 1)
        self._working = working.tobytes()
        self._precision = (self._map.trust * pairs * (_PRECISION * temper)).astype(np.float32)
        for rows, precision in zip(self._rows, np.repeat(self._precision, 2, axis=1), strict=True):
            rows[-1] = -0.5 * precision @ np.square(rows[:-1])


_NO_PIECE = np.zeros((0, 2)), np.zeros((0, 2, 2))


class DirectionModel:
    """Directions of arrival: N(x̂; x, σ²I), in azimuth alone where the elevation is not given."""

    def __init__(self, blind_axes: Array) -> None:
        self.centres, self.blind_axes = sphere(), blind_axes

    def evidence(self, sound: Directions) -> Evidence:
        """Each direction is an observation."""
        usable = np.isfinite(sound.azimuths).nonzero()[0][:MAX_DIRECTIONS]
        azimuths, elevations = sound.azimuths[usable], sound.elevations[usable]
        raised = np.abs(elevations) <= np.pi / 2
        elevations = np.where(raised, elevations, 0)
        angles = np.c_[azimuths, elevations]
        precision = np.c_[np.cos(elevations) ** 2, raised] / _DIRECTION_ERROR**2
        table = precision[:, :1] * wrap(angles[:, :1] - self.centres[:, 0]) ** 2
        table += precision[:, 1:] * (angles[:, 1:] - self.centres[:, 1]) ** 2

        def piece(region: int) -> tuple[Array, Array]:
            per_arc = np.array([1 / np.cos(self.centres[region, 1]), 1])
            gradients = precision * wrap(angles - self.centres[region]) * per_arc
            return gradients, (precision * per_arc**2)[:, None] * np.eye(2)

        return Evidence(_DIRECTION_VOICE[len(usable) > 0], (-0.5 * table).astype(np.float32), piece)

"""The paper's two audio models. Each says how well every direction explains each of K observations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BANDS, BINS, microphone_pairs
from vavit_ros.core.audio.geometry import sphere
from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_DIRECTIONS
from vavit_ros.core.observations import Directions, SoundFeatures
from vavit_ros.core.rig.rotations import wrap

_PRECISION = 3.0  # the paper's Σ⁻¹ for one phase, before pairs are tempered
_INDEPENDENCE = 0.8  # M microphones count as (M - 1) to this power pairs
_LARGEST = 1e6  # features beyond this are broken
_QUIET = 0.2  # total weight of a band that is left out
_DIRECTION_ERROR = np.radians(5.0)
_DIRECTION_VOICE = (0.05, 0.0), (0.95, 16.0)  # `voice` and `strength`, without and with a direction


@dataclass(frozen=True, eq=False)
class Evidence:
    """One block's observations.

    voice: probability of speech.
    strength: how many frequencies' worth of direct sound there is.
    table: (K, R) log likelihood of each at each region's centre, up to a constant for each.
    piece: for a region, the (K, 2) gradients L'Σ⁻¹(g - l) and the (K, 2, 2) precisions L'Σ⁻¹L, with which
        the log likelihood δ from its centre is table + gradient·δ - δ'·precision·δ / 2.
    """

    voice: float
    strength: float
    table: Array
    piece: Callable[[int], tuple[Array, Array]]

    @classmethod
    def without_direction(cls, sound: Any) -> Evidence:
        """Of features from one microphone, or from several in unknown places."""
        strength = float(np.sum(sound.weights))
        voice, strength = (
            (sound.voice, strength) if 0 <= sound.voice <= 1 and 0 <= strength < _LARGEST else (0.0, 0.0)
        )
        return cls(voice, strength, np.zeros((0, 0)), lambda _: (np.zeros((0, 2)), np.zeros((0, 2, 2))))


class AudioModel(Protocol):
    """A model over the (R, 2) `centres` of regions. It cannot tell the sides of (B, 3) `blind_axes` apart."""

    centres: Array
    blind_axes: Array

    def evidence(self, sound: Any) -> Evidence:
        """The observations in one block of its kind of sound."""


class BandModel:
    """Sub-band features g through a piecewise-affine map: N(g; l + Lδ, Σ), Σ diagonal."""

    def __init__(self, audio_map: AudioMap, blind_axes: Array) -> None:
        self.centres, self.blind_axes = audio_map.centres, blind_axes
        self._map = audio_map
        regions, rows, pairs = audio_map.offsets.shape
        # For each row of the map: real and imaginary parts, then -|l|² / 2. One product gives a band.
        self._rows = np.empty((rows, 2 * pairs + 1, regions), np.float32)
        self._rows[:, :-1] = _parts(audio_map.offsets).transpose(1, 2, 0)
        self._bands = list(self._rows.reshape(BANDS, -1, regions))
        self._pooling = np.repeat(np.eye(rows, dtype=np.float32), BINS // rows, axis=1)
        self._use(np.ones(audio_map.microphones, bool))

    def check(self, sound: SoundFeatures) -> None:
        """Refuse features of another array."""
        if len(sound.working) != self._map.microphones or sound.phases.shape != (
            BINS,
            self._map.trust.shape[1],
        ):
            source = "map was learned for" if self._map.in_camera_frame else "rig has"
            raise InputError(
                f"the sound has {len(sound.working)} microphones, but the {source} {self._map.microphones}: "
                "use the rig and map of this array"
            )

    def evidence(self, sound: SoundFeatures) -> Evidence:
        """The bands with enough weight are the observations."""
        if sound.working.tobytes() != self._working:
            self._use(sound.working)
        features = np.ones((BINS, self._rows.shape[1]), np.float32)
        features[:, :-1] = _parts(sound.phases)
        with np.errstate(invalid="ignore", over="ignore"):  # a broken block is left out below
            features = (self._pooling * sound.weights) @ features
            features[:, :-1] *= self._precision
        sound_is_valid = 0 <= sound.voice <= 1 and np.abs(features).max() < _LARGEST
        strengths = features[:, -1].reshape(BANDS, -1).sum(1)
        bands = ((strengths > _QUIET) & sound_is_valid).nonzero()[0]
        table = np.empty((len(bands), len(self.centres)), np.float32)
        by_band = features.astype(np.float32, copy=False).reshape(BANDS, -1)
        for row, band in zip(table, bands.tolist(), strict=True):
            np.dot(by_band[band], self._bands[band], out=row)
        voice, strength = (sound.voice, max(float(strengths.sum()), 0)) if sound_is_valid else (0.0, 0.0)
        return Evidence(voice, strength, table, partial(self._piece, features, bands))

    def _piece(self, features: Array, bands: Array, region: int) -> tuple[Array, Array]:
        slopes, precision = _parts(self._map.slopes[region]), features[:, -1:] * self._precision
        residuals = features[:, :-1] - precision * _parts(self._map.offsets[region])
        weighted = np.concatenate([slopes * precision, residuals[None]]).reshape(3, BANDS, -1)
        products = (slopes.reshape(2, BANDS, -1).transpose(1, 0, 2) @ weighted.transpose(1, 2, 0))[bands]
        return products[:, :, 2].astype(float), products[:, :, :2].astype(float)

    def _use(self, working: Array) -> None:
        """Pairs are far from independent, so Σ is tempered to what the working microphones can tell."""
        first, second = microphone_pairs(len(working))
        pairs = working[first] & working[second]
        temper = max(int(working.sum()) - 1, 0) ** _INDEPENDENCE / max(int(pairs.sum()), 1)
        self._working = working.tobytes()
        self._precision = np.repeat(self._map.trust * pairs * (_PRECISION * temper), 2, 1).astype(np.float32)
        for rows, precision in zip(self._rows, self._precision, strict=True):
            rows[-1] = -0.5 * precision @ np.square(rows[:-1])


def _parts(values: Array) -> Array:
    """(..., P) complex numbers as (..., 2P) real and imaginary parts in turn."""
    return np.ascontiguousarray(values, np.complex64).view(np.float32)


class DirectionModel:
    """Directions of arrival: N(x̂; x, σ²I), in azimuth alone where the elevation is not given."""

    def __init__(self, blind_axes: Array) -> None:
        self.centres, self.blind_axes = sphere(), blind_axes

    def evidence(self, sound: Directions) -> Evidence:
        """Each direction is an observation."""
        usable = np.isfinite(sound.azimuths).nonzero()[0][:MAX_DIRECTIONS]
        given = len(sound.elevations) == len(sound.azimuths)
        azimuths = sound.azimuths[usable]
        elevations = sound.elevations[usable] if given else np.full(len(usable), np.nan)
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

        return Evidence(*_DIRECTION_VOICE[len(usable) > 0], (-0.5 * table).astype(np.float32), piece)

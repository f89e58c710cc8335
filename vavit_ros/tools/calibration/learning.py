"""Fit a map to sounds from known directions, and measure it on sounds that it has not heard."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BANDS
from vavit_ros.core.audio.gllim import Samples, fit_gllim
from vavit_ros.core.audio.learned_map import WAVE_NUMBERS, LearnedMap
from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_MAP_REGIONS
from vavit_ros.core.rig.rotations import to_vectors
from vavit_ros.tools.calibration.delays import correlate, fit_baselines, strongest_paths

_BLUR = np.radians(3.0)
_REGION_SIDE = np.radians(20.0)
_SOUNDS_PER_REGION = 20
_FOLDS = 4
_WORST_ERROR_DEG = 10.0


@dataclass(frozen=True, eq=False)
class Examples:
    """S short sounds.

    directions: (S, 2) azimuth and elevation of the mouth, in the camera's body frame.
    spectra: (S, F, P) sums of phases times their weights.
    weights: (S, F) sums of those weights.
    groups: (S,) numbers; sounds of one group are held out together, since they are much alike.
    """

    directions: Array
    spectra: Array
    weights: Array
    groups: Array

    def __getitem__(self, rows: Array) -> Examples:
        return Examples(self.directions[rows], self.spectra[rows], self.weights[rows], self.groups[rows])


@dataclass(frozen=True, eq=False)
class Calibration:
    """A learned map, and (S, 2) its errors in azimuth and elevation on held-out sounds, in degrees."""

    learned: LearnedMap
    errors_deg: Array


def calibrate(examples: Examples, microphones: int, feature: str) -> Calibration:
    """Hold out each quarter in turn, then learn from all. Refuses a map that is little more than a guess."""
    errors = np.zeros_like(examples.directions)
    folds = np.unique(examples.groups, return_inverse=True)[1] % _FOLDS
    for fold in np.unique(folds):
        held = examples[folds == fold]
        audio_map = learn_map(examples[folds != fold], microphones, feature).audio_map()
        errors[folds == fold] = np.degrees(np.abs(locate(audio_map, held.spectra) - held.directions))
    masses, azimuths = examples.weights.sum(1), np.degrees(examples.directions[:, 0])
    errors = errors[masses >= np.median(masses) / 2]  # the rest are scraps of a syllable
    error, guess = np.median(errors[:, 0]), np.mean(np.abs(azimuths - np.median(azimuths)))
    if error > min(_WORST_ERROR_DEG, guess / 2):
        raise InputError(
            f"the sound does not follow the directions: a map would be {error:.0f} degrees off on held-out "
            "sound; see that nothing else is heard, and that the channels are raw microphones"
        )
    return Calibration(learn_map(examples, microphones, feature), errors)


def learn_map(examples: Examples, microphones: int, feature: str) -> LearnedMap:
    """First each pair's delay, then for each sub-band a GLLiM of what that leaves."""
    units = to_vectors(examples.directions)
    baselines = fit_baselines(units, *strongest_paths(correlate(examples.spectra)))
    delays = np.exp(-1j * WAVE_NUMBERS[:, None] * (units @ baselines.T)[:, None])
    rest = np.ascontiguousarray(examples.spectra * delays / (examples.weights[..., None] + 1e-12))
    coverage = np.percentile(examples.directions, [1, 99], axis=0)
    wanted = np.maximum(np.round((coverage[1] - coverage[0]) / _REGION_SIDE), 1).prod()
    regions = int(np.clip(min(wanted, len(units) // _SOUNDS_PER_REGION), 1, MAX_MAP_REGIONS))
    by_band = (
        np.split(each, BANDS, axis=1) for each in (rest.view(float), np.minimum(examples.weights, 1.0))
    )
    bands = [
        fit_gllim(Samples(examples.directions, features, weights.astype(float), _BLUR), regions)
        for features, weights in zip(*by_band, strict=True)
    ]
    return LearnedMap(microphones, feature, coverage, baselines, tuple(bands))


def locate(audio_map: AudioMap, spectra: Array) -> Array:
    """(S, 2) the directions of (S, F, P) weighted phases: the mean of the regions close to the best."""
    expected = (audio_map.offsets * audio_map.trust).reshape(len(audio_map.centres), -1)
    fits = (spectra.reshape(len(spectra), -1) @ expected.conj().T).real
    shares = np.maximum(fits - fits.max(1, keepdims=True) + 0.1 * np.ptp(fits, axis=1)[:, None], 0) + 1e-30
    return shares @ audio_map.centres / shares.sum(1, keepdims=True)

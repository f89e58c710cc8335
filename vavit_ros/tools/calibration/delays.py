"""Time differences between microphones, as metres of path, and how they follow a direction."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import FREQUENCIES, RATE, SPEED_OF_SOUND, WINDOW
from vavit_ros.tools.calibration.lesson import Speech

_OVERSAMPLING = 4
_STEP = SPEED_OF_SOUND / RATE / _OVERSAMPLING  # metres
_REACH = 200  # steps either way: a little over a metre
_EMPHASIS = np.sqrt(FREQUENCIES / FREQUENCIES[-1])[:, None]  # echoes and noise sway low tones most
_PHRASE = 0.2  # seconds
_STRETCH = 1.5
_RIDGE = 5e-4
_LEAST_SCATTER = 0.001  # metres
_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Phrases:
    """Speech summed over S fifths of a second: (S,) times, (S, F, P) weighted phases and (S, F) weights."""

    times: Array
    spectra: Array
    weights: Array

    @classmethod
    def of(cls, speech: Speech) -> Phrases:
        """A phrase's time is where its weight lies."""
        speech = speech[speech.weights.sum(1) > 0]
        starts = np.flatnonzero(np.diff(speech.times // _PHRASE, prepend=np.nan))
        masses = speech.weights.sum(1, dtype=float)
        times = np.add.reduceat(masses * speech.times, starts) / np.add.reduceat(masses, starts)
        spectra = np.add.reduceat(speech.phases * speech.weights[..., None], starts)
        return cls(times, spectra, np.add.reduceat(speech.weights, starts))


def stretches(values: Array, times: Array) -> Array:
    """(K, S) values of phrases at (S,) times, summed over stretches that err independently."""
    return np.add.reduceat(values, np.flatnonzero(np.diff(times // _STRETCH, prepend=np.nan)), axis=1)


def correlate(spectra: Array) -> Array:
    """(S, F, P) weighted phases to (P, S, L): how well each path difference fits, from least to greatest."""
    padded = np.pad(spectra.conj() * _EMPHASIS, ((0, 0), (1, 0), (0, 0))).transpose(2, 0, 1)
    steps, length = np.arange(-_REACH, _REACH + 1), WINDOW * _OVERSAMPLING
    return np.array([np.fft.irfft(pair, length)[:, steps].astype(np.float32) for pair in padded]) * (
        length / 2
    )


def fit_at(correlations: Array, paths: Array) -> Array:
    """(P, S) the (P, S, L) correlations at (P, S) path differences in metres."""
    places = (paths / _STEP + _REACH).clip(0, 2 * _REACH - 1e-6)
    below = places.astype(int)
    low, high = (np.take_along_axis(correlations, each[..., None], 2)[..., 0] for each in (below, below + 1))
    return low + (places - below) * (high - low)


def fit_all(correlations: Array, paths: Array) -> Array:
    """(S, D) the (P, S, L) correlations at (P, D) path differences in metres, summed over the pairs."""
    places = np.rint(paths / _STEP + _REACH).astype(int).clip(0, 2 * _REACH)
    return reduce(np.add, (pair[:, at] for pair, at in zip(correlations, places, strict=True)))


def strongest_paths(correlations: Array) -> tuple[Array, Array]:
    """(P, S) the path differences that fit best, in metres, and (P, S) how much each should count."""
    peaks = correlations[..., 1:-1].argmax(-1)[..., None] + 1
    before, top, after = (np.take_along_axis(correlations, peaks + each, 2)[..., 0] for each in (-1, 0, 1))
    between = ((after - before) / (2 * (2 * top - before - after) + 1e-9)).clip(-0.5, 0.5)
    return (peaks[..., 0] + between - _REACH) * _STEP, np.maximum(top, 0).astype(float)


def fit_baselines(directions: Array, paths: Array, weights: Array) -> Array:
    """(P, 3) the b for which b·u best gives the (P, S) paths at (S, 3) unit vectors u, outliers aside."""
    outer = (directions[:, :, None] * directions[:, None]).reshape(-1, 9)
    shares = weights * np.exp(-np.abs(paths) / 0.1)  # a wrong peak is most often a far one
    for _ in range(_ROUNDS):
        shares = shares / (shares.sum(1, keepdims=True) + 1e-30)
        grams = (shares @ outer).reshape(-1, 3, 3) + _RIDGE * np.eye(3)
        baselines = np.linalg.solve(grams, ((shares * paths) @ directions)[..., None])[..., 0]
        errors = paths - baselines @ directions.T
        shares = weights / (1 + (errors / scatter(errors, weights)) ** 2)
    return baselines


def scatter(errors: Array, weights: Array) -> Array:
    """(P, 1) the weighted median size of (P, S) errors."""
    order = np.abs(errors).argsort(1)
    sums = np.take_along_axis(weights, order, 1).cumsum(1)
    middle = np.take_along_axis(order, (sums >= sums[:, -1:] / 2).argmax(1)[:, None], 1)
    return np.maximum(np.abs(np.take_along_axis(errors, middle, 1)), _LEAST_SCATTER)

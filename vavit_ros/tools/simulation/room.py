"""A box-shaped room: image sources for the first echoes, and a diffuse tail after them."""

from __future__ import annotations

import numpy as np
from scipy import fft

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE, SPEED_OF_SOUND

EARLY = 960
"""Samples of a response that image sources make: 60 ms."""
_TAPS = np.arange(-7, 9)
_FRACTIONS = 128
_OFFSETS = _TAPS - np.arange(_FRACTIONS + 1)[:, None] / _FRACTIONS
_DELAY_FILTERS = np.sinc(_OFFSETS) * np.cos(np.pi * _OFFSETS / len(_TAPS)) ** 2
_REACH = (EARLY - len(_TAPS)) / RATE * SPEED_OF_SOUND
_COHERENCE_BINS = 257


class Room:
    """Walls between the corners `low` and `high`, (3,) in metres. Sound from 1 m has a gain of 1."""

    def __init__(self, low: Array, high: Array, t60: float) -> None:
        self.low, self.high, self._t60 = low, high, t60
        size = high - low
        self._volume = float(size.prod())
        area = 2 * self._volume * (1 / size).sum()
        reflection = np.exp(-0.161 * self._volume / (2 * area * t60))  # Eyring's formula, for amplitude
        spans = [np.arange(-count, count + 1) for count in np.ceil(_REACH / size).astype(int)]
        cells = np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, 3)
        cells = cells[np.linalg.norm(np.maximum(abs(cells) - 1, 0) * size, axis=1) < _REACH]
        self._mirror = 1 - 2 * (cells % 2)
        self._shift = cells * size + (cells % 2) * (low + high)
        self._loss = reflection ** abs(cells).sum(1)

    def early_response(self, source: Array, microphones: Array) -> Array:
        """(M, EARLY) from a (3,) source to (M, 3) microphones: the direct sound and the first echoes."""
        images = self._mirror * source + self._shift
        near = np.linalg.norm(images - microphones[0], axis=1) < _REACH - np.ptp(microphones, axis=0).sum()
        distances = np.maximum(np.linalg.norm(images[near] - microphones[:, None], axis=2), 0.2)
        fractions, samples = np.modf(distances * RATE / SPEED_OF_SOUND)
        taps = (
            _DELAY_FILTERS[np.rint(fractions * _FRACTIONS).astype(int)]
            * (self._loss[near] / distances)[..., None]
        )
        places = (samples.astype(int) + EARLY * np.arange(len(microphones))[:, None])[..., None] + _TAPS
        return np.bincount(places.ravel(), taps.ravel(), EARLY * len(microphones)).reshape(-1, EARLY)

    def late_response(self, microphones: Array, random: np.random.Generator) -> Array:
        """(M, L) the rest, until it is 60 dB down. It comes from everywhere, whatever the source's place."""
        times = np.arange(max(int(self._t60 * RATE), 2 * EARLY)) / RATE
        power = 4 * np.pi * SPEED_OF_SOUND / (self._volume * RATE) * 10 ** (-6 * times / self._t60)
        power[:EARLY] = 0
        return diffuse_noise(microphones, len(times), random) * np.sqrt(power)


def diffuse_noise(microphones: Array, length: int, random: np.random.Generator) -> Array:
    """(M, length) white noise of unit power that comes equally from all sides. It loops with no seam."""
    apart = np.linalg.norm(microphones[:, None] - microphones, axis=2)
    coherence = np.sinc(np.linspace(0, RATE, _COHERENCE_BINS)[:, None, None] * apart / SPEED_OF_SOUND)
    values, vectors = np.linalg.eigh(coherence)
    roots = (vectors * np.sqrt(values.clip(0))[:, None]) @ vectors.transpose(0, 2, 1)
    spectra = fft.rfft(random.normal(size=(len(microphones), length)))
    bands = np.array_split(spectra, _COHERENCE_BINS, axis=1)
    return fft.irfft(np.hstack([root @ band for root, band in zip(roots, bands, strict=True)]), length)

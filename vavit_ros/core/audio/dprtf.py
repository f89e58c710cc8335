"""The direct-path relative transfer function (DP-RTF), online, after Li, Ban, Girin, Alameda-Pineda, Horaud.

At each frequency a room filters the source along frames, with taps h[q, m] to microphone m. So any two
microphones obey x_m * h_n = x_n * h_m. The taps that obey this best are found, and the first of each
microphone is its direct path.
"""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BINS, FRAMES_PER_BLOCK, microphone_pairs

_MOST_TAPS = 8
_MOST_UNKNOWNS = 32  # microphones times taps; the cost grows with its cube
_SPECTRUM_MEMORY = 0.8  # these four are per frame
_EQUATION_MEMORY = 0.8
_POWER_MEMORY = 0.9
_ENVELOPE_MEMORY = 0.9
_FLOOR_BLOCKS = 75
_SPEECH, _NOISE = 4.0, 2.52  # smoothed power against its least of 3 s
_FRESH = 0.5  # power against its envelope; below is the room ringing on
_RIDGE = 1e-2


class DpRtf:
    """The phases of `SoundFeatures`, from the microphones that work."""

    def __init__(self, microphones: int) -> None:
        self._pairs = microphone_pairs(microphones)
        self._working = np.ones(microphones, bool)
        self._activity = _Activity()
        self._relation = _CrossRelation(microphones)

    def describe(self, spectra: Array, working: Array, clear: Array | None) -> tuple[Array, Array]:
        """As `Onsets.describe`."""
        blocks = spectra.transpose(1, 2, 0).reshape(-1, FRAMES_PER_BLOCK, BINS, len(spectra))
        clear = np.ones(blocks.shape[:3], bool) if clear is None else clear.reshape(blocks.shape[:3])
        described = [self.block(block, working, mask) for block, mask in zip(blocks, clear, strict=True)]
        phases, weights = map(np.array, zip(*described, strict=True))
        return phases, weights

    def block(self, spectra: Array, working: Array, clear: Array | bool = True) -> tuple[Array, Array]:
        """(5, F, M) complex64 spectra and (M,) bool to (F, P) phases and (F,) weights."""
        first, second = self._pairs
        phases, weights = np.zeros((BINS, len(first)), np.complex64), np.zeros(BINS, np.float32)
        used = working[first] & working[second]
        spectra = spectra[..., working]
        if not used.any() or not spectra.any():  # digital silence would make all later noise speech
            return phases, weights
        if not np.array_equal(working, self._working):
            self._working, self._relation = working.copy(), _CrossRelation(spectra.shape[-1])
        speech, noise = self._activity.classify((spectra.real**2 + spectra.imag**2).mean(-1))
        bins, products = self._relation.update(spectra, speech & clear, noise)
        place = np.cumsum(working) - 1
        coherence = direct_path(products)[:, place[first[used]], place[second[used]]]
        agreement = np.abs(coherence)
        phases[np.ix_(bins, used)] = coherence / np.maximum(agreement, 1e-12)
        weights[bins] = np.minimum(agreement.mean(1), 1)
        return phases, weights


def direct_path(products: Array) -> Array:
    """(K, Q, M, Q, M) sums of conj(φ) φᵀ, newest tap last, to (K, M, M) h_m conj(h_n) of the first taps.

    This is the first taps' corner of the inverse of Σ conj(u) uᵀ over all pairs, with a diagonal of ones.
    Each column is the direct path for one choice of reference; where they disagree, the modulus falls.
    """
    bins, taps, microphones = products.shape[:3]
    size = taps * microphones
    own = np.einsum("kqmrm->kqr", products)
    normal = np.negative(products.transpose(0, 1, 4, 3, 2), dtype=complex, order="C")
    np.einsum("kqmrm->kqrm", normal)[...] += own[..., None]
    normal = normal.reshape(bins, size, size)
    np.einsum("kii->ki", normal)[...] += _RIDGE / taps * np.einsum("kqq->k", own).real[:, None] + 1e-36
    corner = np.linalg.cholesky(normal)[:, -microphones:, -microphones:]
    inverse = np.linalg.inv(corner @ corner.conj().transpose(0, 2, 1))
    scale = np.sqrt(np.einsum("kmm->km", inverse).real)
    return inverse / (scale[:, :, None] * scale[:, None])


class _Activity:
    """Tells speech from steady noise at each frequency, by the least power of the last seconds."""

    def __init__(self) -> None:
        self._smooth = np.zeros(BINS, np.float32)
        self._envelope = np.zeros(BINS, np.float32)
        self._least = np.full((_FLOOR_BLOCKS, BINS), np.inf, np.float32)
        self._blocks = 0

    def classify(self, power: Array) -> tuple[Array, Array]:
        """(5, F) power to two (5, F) masks: speech, at frequencies where some is fresh, and noise."""
        if not self._blocks:
            self._smooth = power.mean(0)
        smooth, fresh = np.empty_like(power), np.empty(power.shape, bool)
        for frame, now in enumerate(power):
            smooth[frame] = self._smooth = _POWER_MEMORY * self._smooth + (1 - _POWER_MEMORY) * now
            fresh[frame] = now > _FRESH * self._envelope
            self._envelope = np.maximum(_ENVELOPE_MEMORY * self._envelope, now)
        self._least[self._blocks % _FLOOR_BLOCKS] = smooth.min(0)
        self._blocks += 1
        floor = self._least.min(0)
        speech = smooth > _SPEECH * floor
        return speech & (speech & fresh).any(0), smooth < _NOISE * floor


class _CrossRelation:
    """Gathers the cross-spectra φ[q, m] against the first microphone, and their products over time."""

    def __init__(self, microphones: int) -> None:
        self._taps = min(_MOST_TAPS, _MOST_UNKNOWNS // microphones)
        size = self._taps * microphones
        self._past = np.zeros((BINS, self._taps - 1, microphones), np.complex64)
        self._cross = np.zeros((BINS, size), np.complex64)
        self._noise = np.zeros((BINS, size), np.complex64)
        self._products = np.zeros((BINS, size, size), np.complex64)
        self._fading = np.ones(BINS, np.float32)  # owed by each bin's products since they last changed

    def update(self, spectra: Array, speech: Array, noise: Array) -> tuple[Array, Array]:
        """Take a block. Returns the K bins with speech, and their (K, Q, M, Q, M) products."""
        bins = np.flatnonzero(speech.any(0))
        ages = np.arange(FRAMES_PER_BLOCK, dtype=np.float32)[::-1]
        rows = self._clean_cross_spectra(spectra, noise, bins)
        rows *= (speech[:, bins].T * _EQUATION_MEMORY ** (ages / 2))[..., None]
        self._fading *= _EQUATION_MEMORY**FRAMES_PER_BLOCK * (self._fading > 1e-9)
        products = self._products[bins]
        products *= self._fading[bins, None, None]
        products += rows.conj().transpose(0, 2, 1) @ rows
        self._products[bins], self._fading[bins] = products, 1
        shape = (self._taps, spectra.shape[-1])
        return bins, products.reshape(len(bins), *shape, *shape)

    def _clean_cross_spectra(self, spectra: Array, noise: Array, bins: Array) -> Array:
        """(K, 5, Q M) at `bins`, less those of the latest frame of noise."""
        frames = np.concatenate([self._past, spectra.transpose(1, 0, 2)], axis=1)
        self._past = frames[:, FRAMES_PER_BLOCK:]
        rows = np.empty((len(bins), FRAMES_PER_BLOCK, self._cross.shape[1]), np.complex64)
        for frame, reference in enumerate(spectra[:, :, :1].conj()):
            self._cross *= _SPECTRUM_MEMORY
            self._cross += frames[:, frame : frame + self._taps].reshape(BINS, -1) * reference
            np.copyto(self._noise, self._cross, where=noise[frame, :, None])
            rows[:, frame] = self._cross[bins] - self._noise[bins]
        return rows

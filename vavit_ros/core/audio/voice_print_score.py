"""One person's voice print, and how much likelier it makes "the same talker" than "another"."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from vavit_ros.core.arrays import Array

CALIBRATION_FILE = Path(__file__).with_name("voice_print.npz")
MEMORY = 30.0
"""Seconds of speech after which a print starts to forget, so that it follows a voice into another room."""
_SUREST = 6.0  # log ratio; some voices are alike, and some windows hold two
_SHORTEST, _LONGEST = 0.4, 8.0  # seconds of speech; the calibration saw none outside


@dataclass(frozen=True, eq=False)
class VoicePrint:
    """The mean of a talker's embeddings over `seconds` of speech. `VoicePrint()` knows nothing yet.

    One window of speech is a print too: `VoicePrint(printer.embed(samples), seconds)`.
    """

    mean: Array | None = None
    seconds: float = 0.0

    def __bool__(self) -> bool:
        return self.mean is not None and self.seconds > 0 and bool(self.mean.any())

    def merged(self, other: VoicePrint, weight: float = 1.0) -> VoicePrint:
        """The print of both. `weight` is the probability that `other` is this talker's."""
        added = other.seconds * weight
        if other.mean is None or not (other and added > 0):
            return self
        if self.mean is None or not self:
            return VoicePrint(other.mean, min(added, MEMORY))
        total = self.seconds + added
        return VoicePrint(self.mean + (other.mean - self.mean) * (added / total), min(total, MEMORY))

    def log_ratio(self, other: VoicePrint) -> float:
        """ln p(both | one talker, who may have moved) / p(both | two talkers). 0 if either is empty."""
        if self.mean is None or other.mean is None or not (self and other):
            return 0.0
        terms = score_terms(float(unit(self.mean) @ unit(other.mean)), self.seconds, other.seconds)
        return float(np.clip(calibration().weights @ terms, -_SUREST, _SUREST))


@dataclass(frozen=True, eq=False)
class Calibration:
    """What scripts/fit-voice-prints finds.

    centre: (D,) the mean of Resemblyzer's embeddings, which all voices share.
    nuisance: (K, D) the axes along which rooms, noise and words move one voice, each scaled by the root
        of the share that is taken out.
    weights: (4,) of `score_terms`, by logistic regression.
    """

    centre: Array
    nuisance: Array
    weights: Array

    def without_room(self, embeddings: Array) -> Array:
        """(..., D) embeddings after within-class covariance normalisation."""
        centred = embeddings - self.centre
        return centred - centred @ self.nuisance.T @ self.nuisance


@cache
def calibration() -> Calibration:
    """The one that comes with the package."""
    with np.load(CALIBRATION_FILE) as file:
        return Calibration(**{name: values.astype(np.float32) for name, values in file.items()})


def score_terms(cosine: float, seconds: float, other_seconds: float) -> Array:
    """(4,) The log ratio is a line in the cosine, which shifts and tilts with the prints' standard error."""
    error = sum(1 / min(max(each, _SHORTEST), _LONGEST) for each in (seconds, other_seconds)) ** 0.5
    return np.array([1, cosine, error, cosine * error])


def unit(vector: Array) -> Array:
    """Of length 1, or zeros if it has no direction."""
    length = np.linalg.norm(vector)
    return vector / length if 0 < length < np.inf else np.zeros_like(vector)

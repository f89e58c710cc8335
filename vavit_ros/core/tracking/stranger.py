"""Birth by voice: speech that keeps coming from one direction which no known person explains."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.tracking.bearings import Bearings
from vavit_ros.core.tracking.hearing import Explanations

_FORGETTING = 0.05  # a block: the stranger may be another, somewhere else
_PERSONAL_SPACE = np.radians(14)  # sound from this near to a known person is theirs
_SHRUNK = 0.6  # echoes may shorten the delays between microphones to this share
_USUAL_ELEVATION, _ELEVATION_SPREAD = np.radians(5), np.radians(20)
_AHEAD = 0.05  # slight favour for the front, so that a line of microphones settles on one side
_MOST_A_BLOCK = 1.0
_FADING = 0.98  # a block
_ENOUGH = 8.0


class Stranger:
    """The direction of a speaker whom nobody knows, filtered over the R regions of the map.

    centres: (3, R) unit vectors in the array's frame; `rotation` takes those to the body frame.
    acuity: (3, 3) how well the array tells directions apart along each axis, from 0 to 1. Distances are
        measured through it, so a known person's mirror image starts no twin.
    """

    def __init__(self, centres: Array, rotation: Array, acuity: Array) -> None:
        ahead, _, up = rotation @ centres
        level = (np.arcsin(np.clip(up, -1, 1)) - _USUAL_ELEVATION) / _ELEVATION_SPREAD
        prior = np.exp(-0.5 * level**2 + _AHEAD * ahead) + 1e-3
        self._prior = (prior / prior.sum()).astype(np.float32)
        self._acuity = acuity
        self._apparent = (acuity @ centres).astype(np.float32)
        self._lengths = (self._apparent**2).sum(0)
        self.forget()

    def forget(self) -> None:
        """Start again with no evidence."""
        self._place = self._prior
        self._support = 0.0

    def predict(self, bearings: Bearings, present: Array) -> Array:
        """(R,) where a stranger may be: not beside any of the people who are (N,) `present`."""
        known = (bearings.axes[present, 0] @ self._acuity).astype(np.float32)
        lengths, products = (known * known).sum(1)[:, None] + np.float32(1e-6), known @ self._apparent
        shrunk = np.minimum(np.maximum(products / lengths, _SHRUNK), 1)
        squares = shrunk * (shrunk * lengths - 2 * products) + self._lengths
        free = (squares > _PERSONAL_SPACE**2).all(0) + np.float32(1e-6)
        place = (self._place + _FORGETTING * (self._prior - self._place)) * free
        self._place = place / place.sum()
        return self._place

    def update(self, block: Explanations, share: float, voice: float) -> None:
        """Take a block that came from the stranger with probability `share`.

        Support grows only while the stranger's direction foretold the block better than anybody known,
        so an echo, which comes with its stronger source, gives none.
        """
        self._place = self._place * (1 - share + share * block.by_region / float(block.by_source[-1]))
        lead = math.log(block.by_source[-1] / max(block.by_source[:-1].max(initial=0), 1, 2 * block.stray))
        gain = voice * min(max(lead, -_MOST_A_BLOCK), _MOST_A_BLOCK * share)
        self._support = max(self._support * _FADING + gain, 0)

    @property
    def region(self) -> int | None:
        """Where somebody should be started, once that is sure."""
        return int(self._place.argmax()) if self._support > _ENOUGH else None

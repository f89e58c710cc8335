"""The E-Z step for hearing: whom each sub-band, or each direction of arrival, came from."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.tracking.bearings import Bearings
from vavit_ros.core.tracking.evidence import Evidence
from vavit_ros.core.tracking.people import ELEVATION

_DIRECT = 0.5  # share of a speaker's observations that carry the direct sound; the others are nobody's
_TEMPER = 0.8  # neighbouring bands and blocks share their echoes, so each counts for less than one
_STRAY = 0.05  # share of blocks that say nothing true at all
_MOST = 60.0  # log ratio of one block
_BLOCK_ERROR = np.radians(4.0)
_ELEVATION_ERROR = np.radians(30)  # floor and ceiling pull every block the same way
_LEAP = 3.0  # standard deviations
_NOISE_SHARE = 3.0
_NOISE_VOICE = 0.05  # voice activity below which a block teaches where noise comes from
_NOISE_BLOCKS = 200
_NOISE_PRIOR = 1.0  # bands a block that come from anywhere
_EYE = np.eye(2)


class Background:
    """The paper's U(g): sound of nobody's comes from anywhere, and more often from where noise came from."""

    def __init__(self, regions: int) -> None:
        self.noise: Array = np.zeros(regions, np.float32)
        self._bands = np.zeros(regions, np.float32)

    def ratios(self, evidence: Evidence) -> Array:
        """(K, R) each observation's likelihood from each region over its likelihood from nobody."""
        ratios = evidence.table - evidence.table.max(1, keepdims=True)
        np.exp(np.maximum(ratios, -30, out=ratios), out=ratios)
        prior = self._bands + _NOISE_PRIOR / len(self._bands)
        ratios *= (prior.sum() / (ratios @ prior))[:, None]
        if evidence.voice < _NOISE_VOICE:
            self._bands += (ratios.sum(0) * prior / prior.sum() - self._bands) / _NOISE_BLOCKS
            self.noise = self._bands / prior.sum()
        return ratios


@dataclass(frozen=True, eq=False)
class Explanations:
    """One block's likelihood over nobody's: (R,) from each region, and (S,) from each source."""

    by_region: Array
    by_source: Array
    stray: float

    @classmethod
    def of(cls, ratios: Array, places: Array, noise: Array) -> Explanations:
        """From (K, R) `Background.ratios` and each source's (S, R) probability of being in each region."""
        by_region = _together(ratios)
        stray = _STRAY + _NOISE_SHARE * float(noise @ by_region)
        by_region += stray
        return cls(by_region, (places @ by_region).astype(float), stray)

    @property
    def directness(self) -> Array:
        """(S,) the probability that the block tells of a source's direction, if it is theirs."""
        return np.maximum(1 - self.stray / self.by_source, 0)


def by_pair(ratios: Array, places: Array) -> Array:
    """(S, S) one block's likelihood over nobody's, from two sources that share its observations out."""
    halves = ratios @ places.T / 2
    return _together(halves[:, None] + halves[..., None]).astype(float) + _STRAY


def _together(ratios: Array) -> Array:
    """The likelihood ratio of a block, from (K, ...) those of its observations."""
    total = np.log(ratios + (1 / _DIRECT - 1)).sum(0) + len(ratios) * math.log(_DIRECT)
    return np.asarray(np.exp(np.minimum(_TEMPER * total, _MOST)))


@dataclass(frozen=True, eq=False)
class Voice:
    """What one block says of one person, if it came from them: the map's affine piece in their region.

    share: the probability that it did.
    ratios, gradients, precisions: (K,), (K, 2) and (K, 2, 2) at the region's centre, as in `Evidence`.
    offset, jacobian: (2,) and (2, 6): a state `shift` from its prediction lies offset + jacobian·shift
        from that centre.
    error: (2, 2) the covariance of what no number of bands averages away.
    """

    person: int
    share: float
    ratios: Array
    gradients: Array
    precisions: Array
    offset: Array
    jacobian: Array
    error: Array

    @classmethod
    def of(
        cls,
        person: int,
        share: float,
        bearings: Bearings,
        piece: tuple[Array, Array, Array],
        axes: Array,
        keep_elevation: bool,
    ) -> Voice:
        """From the piece of the region whose centre has these (3, 3) `axes`.

        `keep_elevation` is for a flat array, to which echoes make every sound seem to come from above.
        That must change neither the person's elevation nor, through the parallax, their range.
        """
        turn = axes[1:] @ bearings.axes[person].T
        jacobian = turn[:, 1:] @ bearings.jacobian[person]
        upward = jacobian[:, ELEVATION] * _ELEVATION_ERROR
        if keep_elevation:
            jacobian -= np.outer(upward, upward @ jacobian) / (upward @ upward + 1e-12)
        return cls(
            person, share, *piece, turn[:, 0], jacobian, _BLOCK_ERROR**2 * _EYE + upward[:, None] * upward
        )

    def is_near(self, bearings: Bearings) -> bool:
        """Whether the person can have glided there. A mere voice that leaps is more likely another's."""
        return bool(
            self.offset[0] ** 2 < _LEAP**2 * (bearings.covariance[self.person, 0, 0] + _BLOCK_ERROR**2)
        )

    def first_weights(self) -> Array:
        """(K,) the β from which the iterations start: those at the region's centre."""
        return _direct_share(self.ratios)

    def weights(self, shift: Array, covariance: Array) -> Array:
        """(K,) the paper's β, from κ = N(g; LPμ + l, Σ) exp(-tr(P'L'Σ⁻¹LPΓ) / 2)."""
        place = self.offset + self.jacobian @ shift
        second_moment = np.outer(place, place) + self.jacobian @ covariance @ self.jacobian.T
        change = self.gradients @ place - 0.5 * self.precisions.reshape(-1, 4) @ second_moment.ravel()
        return _direct_share(self.ratios * np.exp(np.minimum(change, math.log(1e3))))

    def information(self, weights: Array) -> tuple[Array, Array]:
        """Terms #1 of the E-S step: the (6, 6) precision and the (6,) pull away from the prediction."""
        precision = (_TEMPER * weights @ self.precisions.reshape(-1, 4)).reshape(2, 2)
        gradient = _TEMPER * weights @ self.gradients - precision @ self.offset
        back = self.jacobian.T @ np.linalg.inv(_EYE + precision @ self.error)
        return back @ precision @ self.jacobian, back @ gradient


def _direct_share(ratios: Array) -> Array:
    return _DIRECT * ratios / (_DIRECT * ratios + (1 - _DIRECT))


@dataclass(frozen=True, eq=False)
class Heard:
    """One block with K observations, as heard by the N people with these `ids`.

    ratios, places: (K, R) and (N, R), as `Explanations.of` takes them.
    shares: (N,) the probability that its speech was each one's.
    voices: of those whose share is large enough to tell of their direction.
    """

    voice: float
    ids: Array
    ratios: Array
    places: Array
    shares: Array
    voices: tuple[Voice, ...]

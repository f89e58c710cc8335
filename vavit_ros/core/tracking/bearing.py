"""What a block of sound says of one talker's state: terms #1 of the paper's E-S step."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.rotations import wrap
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking import projection
from vavit_ros.core.tracking.blocks import direct_shares
from vavit_ros.core.tracking.mixture import PLACE, Mixture
from vavit_ros.core.tracking.timeline import Pose
from vavit_ros.core.tracking.vem import Information

_PLANE, _SPACE = np.eye(2), np.eye(3)
_MOST_LOG = 7.0
_TINY = 1e-9


class Bearing:
    """The map's affine piece in one region, for the hypotheses in `rows` of one track.

    share: the probability that the block came from that track.
    piece: (K,) likelihood ratios at the region's centre, and the gradients and precisions of `Evidence`.
    axes: (3, 3) the region's, in the fixed frame.
    mouth: where the array is, less the height of a mouth over its head's centre.
    flat: to a flat array, echoes make every sound come from above; so it moves nobody's elevation.
    """

    def __init__(
        self, state: Mixture, rows: Array, share: float, piece: tuple[Array, Array, Array], axes: Array, mouth: Array, flat: bool
    ) -> None:
        self._state, self._rows, self._share = state, rows, share
        self._ratios, self._gradients, self._precisions = piece
        self.weights = direct_shares(self._ratios)
        x, y, z = axes[0].tolist()
        level = max(math.hypot(x, y), _TINY)
        upright = np.array([[-y / level, x / level, 0], [-x * z / level, -y * z / level, level]])
        self._turn = axes[1:] @ upright.T  # from leftward and upward in the room to the region's own axes
        angles, jacobian = projection.spherical(state.mean[rows], Pose(_SPACE, mouth))
        arcs = np.array([level, 0.0 if flat else 1.0])
        self._offset = wrap(angles[..., :2] - (math.atan2(y, x), math.atan2(z, level))) * arcs
        self._jacobian = jacobian[..., :2, :] * arcs[:, None]

    def reassign(self, shift: Array, covariance: Array) -> None:
        """The paper's β, from κ = N(g; LPμ + l, Σ) exp(-tr(P'L'Σ⁻¹LPΓ) / 2) at the heaviest component."""
        local = divmod(int(self._state.weight[self._rows].argmax()), shift.shape[1])
        chosen, jacobian = (self._rows[local[0]], local[1]), self._turn @ self._jacobian[local]
        place = self._turn @ self._offset[local] + jacobian @ shift[chosen][PLACE]
        second_moment = place[:, None] * place + jacobian @ covariance[chosen][PLACE, PLACE] @ jacobian.T
        change = self._gradients @ place - 0.5 * self._precisions.reshape(-1, 4) @ second_moment.ravel()
        self.weights = direct_shares(self._ratios * np.exp(np.minimum(change, _MOST_LOG)))

    def add_to(self, information: Information) -> None:
        """The bands share an error that no number of them averages away, and a far bearing counts for less."""
        weights, turn, rows = p.BAND_TEMPER * self.weights, self._turn, self._rows
        precision = turn.T @ (weights @ self._precisions.reshape(-1, 4)).reshape(2, 2) @ turn
        shrink = np.linalg.inv(_PLANE + precision * np.square(p.BLOCK_ERROR_RAD))
        precision = shrink @ precision
        gradient = shrink @ turn.T @ (weights @ self._gradients) - self._offset @ precision
        lateral = max(float(precision[0, 0]), _TINY)
        squares = gradient[..., 0] ** 2 / lateral
        variance = projection.variances(self._jacobian[..., :1, :], self._state.covariance[rows, :, PLACE, PLACE])
        widening = 1 + lateral * variance[..., 0]
        excess = 1 + squares / (widening * p.BEARING_TAILS)
        back = self._jacobian.swapaxes(-1, -2) * (self._share * np.minimum(p.BEARING_SLACK / excess, 1))[..., None, None]
        information.precision[rows, :, PLACE, PLACE] = back @ precision @ self._jacobian
        information.vector[rows, :, PLACE] = (back @ gradient[..., None])[..., 0]
        information.likelihood[rows] = self._likelihood(squares, excess, widening)

    def _likelihood(self, squares: Array, excess: Array, widening: Array) -> Array:
        """Modes differ by their spread, but ranges only by their misses: a far voice merely seems stiller."""
        power = -(p.BEARING_TAILS + 1) / 2 * self._share
        modes = excess ** (power * p.MODE_TEMPER) * widening ** (-self._share * p.MODE_TEMPER / 2)
        prior = self._state.weight[self._rows]
        prior = prior / prior.sum(1, keepdims=True)
        modes /= (prior * modes).sum(1, keepdims=True)
        missed = (prior * modes * squares).sum(1, keepdims=True)
        return np.asarray(modes * (1 + missed / p.BEARING_TAILS) ** (power * p.RANGE_TEMPER))

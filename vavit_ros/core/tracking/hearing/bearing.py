"""What a block of sound says of one talker's state: terms #1 of the paper's E-S step.

The algebra is 2 x 2, in leftward and upward arcs of the room, and is done in plain floats for speed.
"""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.hearing.blocks import direct_shares
from vavit_ros.core.tracking.state.mixture import PLACE, Mixture
from vavit_ros.core.tracking.vem import Information

_MOST_LOG = 7.0
_TINY = 1e-9


class Bearing:
    """The map's affine piece in one region, for one track's hypotheses in `rows`.

    share: the probability that the block came from that track.
    piece: (K,) likelihood ratios at the region's centre, and the gradients and precisions of `Evidence`.
    axes: (3, 3) the region's, in the fixed frame.
    origin: where the array is, less the height of a mouth over its head's centre.
    flat: to a flat array, echoes make every sound come from above; so it moves nobody's elevation.
    weights: (K,) the paper's β.
    """

    def __init__(
        self,
        state: Mixture,
        rows: slice,
        share: float,
        piece: tuple[Array, Array, Array],
        axes: Array,
        origin: Array,
        flat: bool,
    ) -> None:
        self._state, self._rows, self._share = state, rows, share
        self._ratios, gradients, precisions = piece
        self.weights = direct_shares(self._ratios)
        x, y, z = axes[0].tolist()
        level, rise = max(math.hypot(x, y), _TINY), float(not flat)
        turn = axes[1:] @ np.array([[-y / level, -x * z / level], [x / level, -y * z / level], [0, level]])
        self._terms = np.concatenate([gradients @ turn, (turn.T @ precisions @ turn).reshape(-1, 4)], 1)
        azimuth, elevation, table = math.atan2(y, x), math.atan2(z, level), []
        for x, y, z in (state.mean[rows, :, PLACE] - origin).reshape(-1, 3).tolist():
            near = max(math.hypot(x, y), p.NEAREST_M)
            left, up = level / near**2, rise / (near * near + z * z)
            offset = (
                level * math.remainder(math.atan2(y, x) - azimuth, math.tau),
                rise * (math.atan2(z, near) - elevation),
            )
            table.append((*offset, -y * left, x * left, 0, -x * z * up / near, -y * z * up / near, near * up))
        numbers = np.array(table).reshape(*state.weight[rows].shape, 8)
        self._offset, self._jacobian = numbers[..., :2], numbers[..., 2:].reshape(*numbers.shape[:2], 2, 3)

    def reassign(self, shift: Array, covariance: Array) -> None:
        """β from κ = N(g; LPμ + l, Σ) exp(-tr(P'L'Σ⁻¹LPΓ) / 2), at the heaviest component."""
        chosen = divmod(int(self._state.weight[self._rows].argmax()), shift.shape[1])
        jacobian = self._jacobian[chosen]
        place = self._offset[chosen] + jacobian @ shift[self._rows][chosen][PLACE]
        second_moment = (
            place[:, None] * place + jacobian @ covariance[self._rows][chosen][PLACE, PLACE] @ jacobian.T
        )
        change = self._terms @ np.concatenate([place, -0.5 * second_moment.ravel()])
        self.weights = direct_shares(self._ratios * np.exp(np.minimum(change, _MOST_LOG)))

    def add_to(self, information: Information) -> None:
        """The bands share an error that no number of them averages away, which caps their precision."""
        left, up, a, b, _, d = (p.BAND_TEMPER * self.weights @ self._terms).tolist()
        wide, high = (error * error for error in p.BLOCK_ERROR_RAD)
        first, second = 1 + a * wide, 1 + d * high  # the diagonal of I + precision · error
        scale = 1 / (first * second - b * b * wide * high)
        gradient = scale * (second * left - b * high * up), scale * (first * up - b * wide * left)
        lateral, both = max(scale * (second * a - b * b * high), _TINY), scale * b
        precision = np.array([[lateral, both], [both, scale * (first * d - b * b * wide)]])
        pull, rows, back = gradient - self._offset @ precision, self._rows, self._jacobian.swapaxes(-1, -2)
        information.precision[rows, :, PLACE, PLACE] = back @ (self._share * precision) @ self._jacobian
        information.vector[rows, :, PLACE] = (back @ pull[..., None])[..., 0] * self._share
        variance = self._jacobian[..., :1, :] @ self._state.covariance[rows, :, PLACE, PLACE] @ back[..., :1]
        columns = self._state.weight[rows].tolist(), pull[..., 0].tolist(), variance[..., 0, 0].tolist()
        information.likelihood[rows] = [
            self._likelihood(lateral, *each) for each in zip(*columns, strict=True)
        ]

    def _likelihood(
        self, precision: float, weights: list[float], pulls: list[float], variances: list[float]
    ) -> list[float]:
        """Of one hypothesis's modes, by a Student's t of the miss in azimuth.

        Modes differ by their spread too, but ranges only by their misses: a far voice merely seems stiller.
        """
        power, modes, total, missed = -(p.BEARING_TAILS + 1) / 2, [], _TINY**2, 0.0
        for weight, pull, variance in zip(weights, pulls, variances, strict=True):
            square, widening = pull * pull / precision / p.BEARING_TAILS, 1 + precision * abs(variance)
            modes.append(
                ((1 + square / widening) ** power / math.sqrt(widening)) ** (self._share * p.MODE_TEMPER)
            )
            total, missed = total + weight * modes[-1], missed + weight * modes[-1] * square
        scale = (1 + missed / total) ** (power * self._share * p.RANGE_TEMPER) * sum(weights) / total
        return [each * scale for each in modes]

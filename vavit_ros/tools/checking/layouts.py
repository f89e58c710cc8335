"""Ways in which an array may differ from its rig file, and how well each explains the sound."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import microphone_pairs
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import from_rpy
from vavit_ros.tools.calibration.delays import fit_at

_MOST_FOR_ALL_ORDERS = 8
_ORDERS = 4
_ROUGH_DEG = 4


@dataclass(frozen=True)
class Layout:
    """order: for each microphone's channel in the file, the microphone that it really carries.

    turn_deg: the array's turn to the left about its own z, from where the file has it.
    mirrored: the picture has left and right swapped.
    """

    order: tuple[int, ...]
    turn_deg: float = 0.0
    upside_down: bool = False
    mirrored: bool = False

    @property
    def reordered(self) -> bool:
        """Whether any channel moves."""
        return self.order != tuple(sorted(self.order))

    def baselines(self, array: MicrophoneArray) -> Array:
        """(P, 3) from the second to the first microphone of each pair, in the camera's body frame."""
        places = np.array(array.microphones)[list(self.order)] @ self._rotation(array).T
        first, second = microphone_pairs(len(places))
        return (places[first] - places[second]) * (1, -1 if self.mirrored else 1, 1)

    def applied_to(self, array: MicrophoneArray) -> MicrophoneArray:
        """The array as it really is."""
        if self.reordered:
            channels = np.array(stated_channels(array))[np.argsort(self.order)]
            array = replace(array, channels=tuple(channels.tolist()))
        if self.turn_deg or self.upside_down:
            array = replace(array, rpy_deg=_rpy_deg(self._rotation(array)))
        return array

    def _rotation(self, array: MicrophoneArray) -> Array:
        return array.rotation @ from_rpy(np.pi * self.upside_down, 0, np.radians(self.turn_deg))


@dataclass(frozen=True, eq=False)
class Hearing:
    """S phrases: their (P, S, L) correlations, and (S, 3) unit vectors from the array to the mouth."""

    array: MicrophoneArray
    correlations: Array
    directions: Array

    def fit(self, baselines: Array) -> Array:
        """(S,) how well pairs with these (P, 3) baselines explain each phrase."""
        return fit_at(self.correlations, baselines @ self.directions.T).sum(0)

    def best_turn(self, layout: Layout, reach_deg: float) -> Layout:
        """The layout, turned by whole degrees up to `reach_deg` either way so as to fit best."""

        def fit(turn: int) -> float:
            return self.fit(replace(layout, turn_deg=turn).baselines(self.array)).sum()

        turns = sorted(range(-int(reach_deg), int(reach_deg) + 1), key=abs)
        rough = max((turn for turn in turns if turn % _ROUGH_DEG == 0), key=fit)
        best = max((turn for turn in turns if abs(turn - rough) < _ROUGH_DEG), key=fit)
        return replace(layout, turn_deg=float(best))

    def best_orders(self) -> list[Layout]:
        """The few orders that fit best: of all, or in a large array of those that shift or reverse."""
        places = np.array(self.array.microphones) @ self.array.rotation.T
        count, along = len(places), places @ self.directions.T
        first, second = microphone_pairs(count)
        shape = self.correlations.shape[:2]
        table = np.array(
            [[fit_at(self.correlations, np.broadcast_to(a - b, shape)).sum(1) for b in along] for a in along]
        )
        if count <= _MOST_FOR_ALL_ORDERS:
            orders = np.array(list(permutations(range(count))))
        else:
            orders = np.array(
                [np.roll(np.arange(count), by)[::way] for way in (1, -1) for by in range(count)]
            )
        fits = table[orders[:, first], orders[:, second], np.arange(len(first))].sum(1)
        return [Layout(tuple(order.tolist())) for order in orders[np.argsort(-fits, kind="stable")[:_ORDERS]]]


def stated_channels(array: MicrophoneArray) -> list[int]:
    """The channel of each microphone."""
    others = [each for each in range(len(array.microphones) + 1) if each != array.playback_channel]
    return list(array.channels or others[: len(array.microphones)])


def _rpy_deg(rotation: Array) -> tuple[float, float, float]:
    """Roll is taken from what yaw and pitch leave, which also holds for an array that stands upright."""
    yaw, pitch = np.arctan2(rotation[1, 0], rotation[0, 0]), np.arcsin(np.clip(-rotation[2, 0], -1, 1))
    rest = from_rpy(0, pitch, yaw).T @ rotation
    roll, pitch, yaw = (np.degrees([np.arctan2(rest[2, 1], rest[1, 1]), pitch, yaw]).round(1) + 0.0).tolist()
    return roll, pitch, yaw

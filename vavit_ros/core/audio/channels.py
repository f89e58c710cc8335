"""Which channels of a stream are listened to."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_CHANNELS, MAX_MICROPHONES
from vavit_ros.core.rig.model import MicrophoneArray

_POWER_MEMORY = 0.98  # a block
_FAR_LOUDER = 30.0  # power against the chosen channel's


def microphone_channels(channels: int, array: MicrophoneArray) -> list[int]:
    """The channel of each microphone in a stream of `channels` channels. Refuses one that does not fit."""
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"the sound has {channels} channels, and the limit is {MAX_CHANNELS}")
    if channels == 1:
        return [0]
    picked = list(array.channels or (each for each in range(channels) if each != array.playback_channel))
    if max(picked) >= channels:
        raise InputError(
            f"the sound has {channels} channel(s), but the array uses channel {max(picked)}, counted from 0: "
            "record all channels, or correct the rig's `channels` or preset"
        )
    if array.microphones and len(picked) != len(array.microphones):
        cure = (
            "name theirs with `channels` or a preset" if channels > len(array.microphones) else "record all"
        )
        raise InputError(
            f"the sound has {channels} channel(s), but the rig has {len(array.microphones)} microphones: "
            f"{cure}"
        )
    if len(picked) > MAX_MICROPHONES:
        raise InputError(
            f"the sound has {len(picked)} channel(s), and hearing takes 1 to {MAX_MICROPHONES} microphones: "
            "name them with `channels` in the rig"
        )
    return picked


class OneMicrophone:
    """The first of several channels, or another that is far louder. Their sum could cancel."""

    def __init__(self, channels: int) -> None:
        self.chosen = 0
        self._power = np.zeros(channels)

    def pick(self, blocks: Array) -> Array:
        """(C, N, 640) samples to (1, N, 640)."""
        picked = []
        for block, powers in enumerate(blocks.var(2).T):
            self._power = _POWER_MEMORY * self._power + powers
            if self._power.max() > _FAR_LOUDER * self._power[self.chosen]:
                self.chosen = int(self._power.argmax())
            picked.append(blocks[self.chosen, block])
        return np.array([picked])

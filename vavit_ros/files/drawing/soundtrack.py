"""One microphone's sound, laid on a video's clock at a level that can be heard."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import soxr

from vavit_ros.core.arrays import Array
from vavit_ros.files.streams import Samples, Stream

PEAK, MOST_GAIN = 0.8, 1000.0
SLACK = 0.02
"""Seconds by which sound may be off its time before silence is put in, or samples are left out."""


class Soundtrack:
    """Reads a stream as mono at `rate` Hz from time 0, with silence where it has nothing.

    channels: those of the microphones, or None for all. offset: seconds added to the stream's times.
    """

    def __init__(
        self, stream: Stream[Samples], channels: tuple[int, ...] | None, offset: float, rate: int
    ) -> None:
        self._rate = rate
        self._pieces = _resampled(stream, *_choose_channel(stream, channels), offset, rate)
        self._piece = next(self._pieces, None)
        self._done = 0

    def until(self, time: float) -> Array:
        """The samples from the last call's time to this one."""
        out = np.zeros(max(round(time * self._rate) - self._done, 0), np.float32)
        while self._piece is not None:
            start, values = self._piece[0] - self._done, self._piece[1]
            place = out[max(start, 0) : max(start + len(values), 0)]
            place[:] = values[max(-start, 0) :][: len(place)]
            if start + len(values) > len(out):
                break
            self._piece = next(self._pieces, None)
        self._done += len(out)
        return out


def _resampled(
    stream: Stream[Samples], channel: int, gain: float, offset: float, rate: int
) -> Iterator[tuple[int, Array]]:
    """Pieces of sound at `rate`, each with the number of its first sample."""
    own_rate, due, position = 0, 0.0, 0
    for chunk in stream:
        if chunk.rate != own_rate or abs(chunk.time - due) > SLACK:
            own_rate, due, position = chunk.rate, chunk.time, round((chunk.time + offset) * rate)
            resampler = soxr.ResampleStream(own_rate, rate, 1)
        samples = np.nan_to_num(chunk.values[:, min(channel, chunk.values.shape[1] - 1)])
        values = resampler.resample_chunk((samples * gain).clip(-1, 1).astype(np.float32))
        yield position, values
        due, position = due + len(samples) / own_rate, position + len(values)


def _choose_channel(stream: Stream[Samples], channels: tuple[int, ...] | None) -> tuple[int, float]:
    """The microphone of middling level, so neither a dead nor a buzzing one, and the gain that it needs."""
    peaks: dict[int, float] = {}
    for chunk in stream:
        for channel, peak in enumerate(abs(np.nan_to_num(chunk.values)).max(axis=0, initial=0)):
            peaks[channel] = max(peaks.get(channel, 0.0), float(peak))
    alive = sorted((c for c in channels or peaks if peaks.get(c)), key=lambda channel: peaks[channel])
    if not alive:
        return 0, 1.0
    channel = alive[(len(alive) - 1) // 2]
    return channel, min(PEAK / peaks[channel], MOST_GAIN)

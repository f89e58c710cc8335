"""Which microphones can be used. Every test compares a channel with the others, so level does not matter."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import FRAMES_PER_BLOCK, HOP
from vavit_ros.core.audio.symptoms import SAME_BASS_M, Symptoms, mains_frequency

_BLOCKS_PER_REVIEW = 5
_FAINT = 0.01  # power against the other channels'
_NOISY = 100.0  # steady power against the other channels'
_BUZZING = 12.0  # the same, if it repeats with the mains
_STEADY = 2.0  # a buzz's mean power against its least; a held vowel varies more
_AUDIBLE = 0.01  # steady power against recent speech; less does no harm
_LOUDNESS_DECAY = 0.98
_CLIPPED = 0.2  # share of samples near the peak
_CLIPPING_REVIEWS = 15  # clipping shows only in loud sound, so it is remembered over pauses
_COPY, _NO_COPY = 1e-5, 1e-3  # share of a channel's power that another does not explain
_IN_PHASE = 0.6  # correlation
_MUTE_REVIEWS_AT_START, _MUTE_REVIEWS = 10, 100


class ChannelHealth:
    """Reviews the channels five times a second; a fault must show in two reviews running.

    faults: by microphone, words that can follow "channel 3".
    Polarity is judged only if the array's `width`, in metres, is known and small.
    """

    def __init__(self, microphones: int, width: float = np.inf) -> None:
        self.faults: dict[int, str] = {}
        self._working = np.ones(microphones, bool)
        self._recent = np.zeros((microphones, _BLOCKS_PER_REVIEW, FRAMES_PER_BLOCK * HOP), np.float32)
        self._blocks = 0
        self._before: Symptoms | None = None
        self._loudness = 0.0
        self._reviews_until_mute = _MUTE_REVIEWS_AT_START
        self._noisy: dict[int, tuple[float, str]] = {}
        self._faint: dict[int, float] = {}
        self._clipping: dict[int, int] = {}
        self._copies: dict[int, int] = {}
        self._inverted: set[int] = set()
        self._compact = width <= SAME_BASS_M

    def update(self, samples: Array) -> Array:
        """Take a block's (M, 640) samples at 16 kHz.

        Returns (M,) False for microphones to leave out: the same object for as long as they stay the same.
        """
        self._recent[:, self._blocks] = samples
        self._blocks = (self._blocks + 1) % _BLOCKS_PER_REVIEW
        if self._blocks == 0:
            self._review(Symptoms.of(self._recent))
        return self._working

    def _review(self, now: Symptoms) -> None:
        if not any(now.power):
            self._review_silence()
            return
        self._reviews_until_mute = _MUTE_REVIEWS
        before, self._before = self._before, now
        live = [m for m, power in enumerate(now.power) if power]
        faults, clipping = {}, {}
        if _median(now.floor, live):
            faults = {m: "is dead: it gives no signal" for m, power in enumerate(now.power) if not power}
        if before is not None:
            for review in (
                self._review_noise,
                self._review_level,
                self._review_copies,
                self._review_polarity,
            ):
                faults |= review(before, now, live)
                live = [m for m in live if m not in faults]
            clipping = self._review_clipping(before, now, live)
        # Clipped sound keeps its phase roughly, which is better than no pair of microphones.
        bearable = len(live) - len(clipping) < 2
        self._report(faults | clipping, faults if bearable else faults | clipping)

    def _review_silence(self) -> None:
        """Zeros on every channel are a pause at first, and a fault only if they last."""
        self._reviews_until_mute = max(self._reviews_until_mute - 1, 0)
        if not self._reviews_until_mute:
            words = "gives only zeros, like all others: the device is muted, or `channels` picks empty ones"
            faults = dict.fromkeys(range(len(self._working)), words)
            self._report(faults, {})  # zeros give no features, and the first sound must not be lost

    def _review_noise(self, before: Symptoms, now: Symptoms, live: list[int]) -> dict[int, str]:
        """Channels that never fall as quiet as the others. One stays out until its noise falls."""
        floor = list(map(min, before.floor, now.floor))
        usual = _median(floor, live)
        self._loudness = max(self._loudness * _LOUDNESS_DECAY, _median(now.power, live))
        audible = _AUDIBLE * self._loudness
        self._noisy = {
            m: noise for m, noise in self._noisy.items() if now.floor[m] > max(noise[0] / 4, audible / 4)
        }
        for m in live:
            if m in self._noisy or not usual or floor[m] <= max(_BUZZING * usual, audible):
                continue
            steady = max(before.power[m], now.power[m]) < _STEADY * floor[m]
            if steady and (hertz := mains_frequency(self._recent[m].ravel())):
                self._noisy[m] = floor[m], f"buzzes with the {hertz} Hz mains: check its cable and ground"
            elif floor[m] > _NOISY * _median(floor, live, upper=True):
                self._noisy[m] = floor[m], "is far louder than the others, also in pauses: check its gain"
        return {m: words for m, (_, words) in self._noisy.items()}

    def _review_level(self, before: Symptoms, now: Symptoms, live: list[int]) -> dict[int, str]:
        """Channels far below the others. In a pause all are faint, so one stays out until it hears."""
        least_before, least = (_FAINT * _median(each.power, live, upper=True) for each in (before, now))
        for m in live:
            if now.power[m] < least and before.power[m] < least_before:
                self._faint[m] = now.power[m]
            elif m in self._faint and now.power[m] > 4 * max(self._faint[m], least):
                del self._faint[m]
        return {m: "is dead: it stays faint while the others hear sound" for m in live if m in self._faint}

    def _review_copies(self, before: Symptoms, now: Symptoms, live: list[int]) -> dict[int, str]:
        """Channels with one signal. All go, since nothing tells whose it is."""
        self._copies = {m: n for m, n in self._copies.items() if now.unexplained[m, n] < _NO_COPY}
        if now.unexplained.min() < _COPY:
            same = np.maximum(before.unexplained, now.unexplained) < _COPY
            self._copies |= {int(m): int(n) for m, n in np.argwhere(same)}
        words = "is identical to another channel: record the raw microphones, not a mono or processed stream"
        return {m: words for m in live if m in self._copies}

    def _review_polarity(self, before: Symptoms, now: Symptoms, live: list[int]) -> dict[int, str]:
        """Channels whose bass opposes that of most others. Only sound that all of them hear can tell."""
        if self._compact and live:
            rows = [each.bass[live[0], live].tolist() for each in (before, now)]
            if all(a * b > 0 and min(abs(a), abs(b)) > _IN_PHASE for a, b in zip(*rows, strict=True)):
                opposed = {m for m, correlation in zip(live, rows[1], strict=True) if correlation < 0}
                self._inverted = opposed if 2 * len(opposed) <= len(live) else set(live) - opposed
        words = "has the opposite polarity to the others: swap its wires, or invert it in the driver"
        return {m: words for m in live if m in self._inverted}

    def _review_clipping(self, before: Symptoms, now: Symptoms, live: list[int]) -> dict[int, str]:
        """Channels that sit at their peak far more than the others, or much of the time at full scale."""
        most = max(_CLIPPED, 4 * _median(now.at_peak, live))
        self._clipping = {m: left - 1 for m, left in self._clipping.items() if left > 1}
        for m in live:
            share = min(now.at_peak[m], 2 * before.at_peak[m])
            if share > most or (share > 1.5 * _CLIPPED and now.peak[m] > 0.95):
                self._clipping[m] = _CLIPPING_REVIEWS
        return {m: "is clipping: lower its gain" for m in live if m in self._clipping}

    def _report(self, faults: dict[int, str], left_out: dict[int, str]) -> None:
        self.faults = dict(sorted(faults.items()))
        working = [m not in left_out for m in range(len(self._working))]
        if working != self._working.tolist():
            self._working = np.array(working)


def _median(values: list[float], among: list[int], upper: bool = False) -> float:
    """The lower or the upper middle value, so that half the channels may be at fault; 0 of none."""
    return sorted(values[m] for m in among)[(len(among) - (not upper)) // 2] if among else 0.0

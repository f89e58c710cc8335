"""Lips as a cue to who speaks: a mouth that moves with the sound.

Each mouth is a hidden Markov model: it is still, busy with something else, or speaking. Both of the last
move it, but only speech opens it as the sound swells, and seldom moves it in silence. How late the sound
is against the picture, and whether the two agree at all, is learned from all mouths together.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import BLOCK

BAND = (500.0, 3500.0)
"""Hz. The first formants, which an open mouth lets out."""
LEVEL_TIME = 3.0
"""Seconds over which the loudest and the softest sound are taken."""
FAINT, ABOVE_NOISE = 0.005, 2.0
"""A block is quiet under this share of the loudest one's power, or this multiple of the softest one's."""
SPAN = 2
"""Blocks over which a change is taken: about half a syllable."""
LONGEST_GAP = 0.15
"""Seconds between two looks at a mouth past which a syllable may have been missed."""
STALE = 0.3
"""Seconds after its last look at which a mouth says nothing more."""
STILL_CHANGE, MOVING_CHANGE, TAIL = 0.0015, 0.02, 1.5
"""The scales of an opening's change over `SPAN`, and the power with which their Student's t falls."""
SWELL = 0.8
"""A clear change of log power over `SPAN`."""
QUIET_RATIO = 0.85
"""How much rarer a quiet block is while this mouth speaks."""
INDEPENDENCE = 0.55
"""The worth of one block's evidence, as neighbours share their looks."""
RATES = np.array([[0.0, 0.1, 0.8], [0.4, 0.0, 0.2], [0.15, 0.025, 0.0]])
"""Changes a second from each state (row) to each other: still, busy, speaking."""
EVEN_ODDS, MOST_LOG_RATIO = 0.35, 3.5
"""The odds of speaking that are no evidence, and the most that lips can say either way."""

MOST_DELAY, USUAL_DELAY, DELAY_SPREAD = 0.28, 0.04, 0.1
"""Seconds by which the sound follows the lips: the most either way, and the prior's mean and deviation."""
AGREEMENTS, AGREEMENT_PRIOR = (0.0, 0.3, 0.7), (0.4, 0.3, 0.3)
"""How much more often than not speaking lips open as the sound swells: in another picture's sound, in
talk that overlaps, and in clear speech."""
CAUTION = 3
"""The power of the trust by which log ratios shrink. Chance lifts the trust in other sound to a half."""
SYNCHRONY_LIFE = 120.0
"""Seconds for which a delay and an agreement last."""

_REACH = round(MOST_DELAY / BLOCK)
_DELAYS = np.arange(-_REACH, _REACH + 1)
_MOUTH_AGES, _SOUND_AGES = _DELAYS.clip(0), (-_DELAYS).clip(0)
"""(D,) blocks for which each delay holds back the earlier stream."""
_HISTORY = _REACH + SPAN + 1
_TRANSITIONS = np.eye(3) + BLOCK * (RATES - np.diag(RATES.sum(axis=1)))
_FIRST_BELIEFS = np.array([0.9, 0.1, EVEN_ODDS]) / (1 + EVEN_ODDS)
_MOST_WAITING, _MOST_LOOKS = 50, 256
_LEAST_POWER = 1e-12


class Lips:
    """Weighs, from sound and mouths up to now, whether each face is the one that speaks."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[float, float, bool]] = deque(maxlen=_MOST_WAITING)
        self._powers: deque[float] = deque(maxlen=round(LEVEL_TIME / BLOCK))
        self._levels, self._quiet = np.zeros(_HISTORY), np.ones(_HISTORY, bool)
        self._mouths: dict[int, _Mouth] = {}
        self._synchrony = _Synchrony()
        self._last_look = -math.inf

    @property
    def trust(self) -> float:
        """The probability that the sound belongs to the mouths in the picture."""
        return float(1 - self._synchrony.posterior[0].sum())

    def hear(self, time: float, samples: Array) -> None:
        """Take the samples of one microphone in the `BLOCK` seconds from `time`. Give silence too."""
        low, high = (round(frequency * BLOCK) for frequency in BAND)
        spectrum = np.fft.rfft(samples[1:] - samples[:-1], len(samples))[low:high]
        power = float(np.vdot(spectrum, spectrum).real) + _LEAST_POWER
        if math.isfinite(power):
            self._powers.append(power)
            floor = max(FAINT * max(self._powers), ABOVE_NOISE * min(self._powers))
            self._waiting.append((time + BLOCK / 2, math.log(power + floor), power < floor))

    def see(self, time: float, keys: Iterable[int], openings: Iterable[float]) -> None:
        """Take one look's mouths, as in `Heads.mouths`."""
        self._last_look = time
        for key, opening in zip(keys, openings, strict=True):
            if math.isfinite(opening):
                if key not in self._mouths:
                    self._mouths[key] = _Mouth()
                self._mouths[key].looks.append((time, float(opening)))

    def log_ratios(self, time: float, keys: Sequence[int], trusted: bool = False) -> Array:
        """(N,) log likelihood ratios that each key speaks at `time`; 0 where the lips say nothing.

        They shrink with the `trust`, unless `trusted`: for when nothing else can say who speaks.
        """
        while self._waiting and self._waiting[0][0] <= max(self._last_look, time - LONGEST_GAP):
            self._step(*self._waiting.popleft())
        ratios = np.array([self._mouths[key].log_ratio(time) if key in self._mouths else 0.0 for key in keys])
        return ratios if trusted else ratios * self.trust**CAUTION

    def forget(self, keys: Iterable[int]) -> None:
        """Drop the mouths of people who are gone."""
        for key in keys:
            self._mouths.pop(key, None)

    def _step(self, time: float, level: float, is_quiet: bool) -> None:
        """The forward recursion of every mouth, for the block around `time`."""
        _push(self._levels, level)
        _push(self._quiet, is_quiet)
        self.forget([key for key, mouth in self._mouths.items() if time - mouth.looks[-1][0] > STALE])
        if not self._mouths:
            return
        mouths = list(self._mouths.values())
        openings = np.array([mouth.advance(time) for mouth in mouths])
        changes = (openings[:, :-SPAN] - openings[:, SPAN:])[:, _MOUTH_AGES]
        swells = (self._levels[:-SPAN] - self._levels[SPAN:])[_SOUND_AGES]
        matches = np.where(np.isnan(changes), 0, np.tanh(changes / STILL_CHANGE)) * np.tanh(swells / SWELL)
        beliefs = np.array([mouth.beliefs for mouth in mouths]) @ _TRANSITIONS
        delay, agreements = self._synchrony.expected()
        self._synchrony.learn(beliefs[:, 2:] * matches)
        heard = QUIET_RATIO if self._quiet[_SOUND_AGES[delay]] else 1.0
        for mouth, belief, change, match in zip(
            mouths, beliefs, changes[:, delay].tolist(), (matches @ agreements).tolist(), strict=True
        ):
            if math.isfinite(change):
                belief *= _stillness(change) ** INDEPENDENCE, 1, (heard * (1 + match)) ** INDEPENDENCE
                mouth.beliefs, mouth.weighed = belief / belief.sum(), time


class _Synchrony:
    """posterior: (A, D) over the `AGREEMENTS` of lips and sound, and the delays between them."""

    def __init__(self) -> None:
        delays = np.exp(-0.5 * ((_DELAYS * BLOCK - USUAL_DELAY) / DELAY_SPREAD) ** 2)
        self.posterior = self._prior = np.outer(AGREEMENT_PRIOR, delays / delays.sum())
        self._agreements = np.array(AGREEMENTS)

    def expected(self) -> tuple[int, Array]:
        """If they agree at all: the index of the likeliest delay, and (D,) what a match at each is worth."""
        worths = self._agreements @ self.posterior / self.posterior[1:].sum()
        return int(worths.argmax()), worths

    def learn(self, matches: Array) -> None:
        """Take (N, D) from -1 to 1: whether each mouth went with the sound, times the chance it speaks."""
        likelihoods = (1 + self._agreements[:, None, None] * matches).prod(axis=1)
        posterior = self.posterior * likelihoods**INDEPENDENCE
        posterior /= posterior.sum()
        self.posterior = posterior + (self._prior - posterior) * (BLOCK / SYNCHRONY_LIFE)


class _Mouth:
    """beliefs: (3,) that it is still, busy or speaking, as of the time `weighed`."""

    def __init__(self) -> None:
        self.beliefs, self.weighed = _FIRST_BELIEFS, -math.inf
        self.looks: deque[tuple[float, float]] = deque(maxlen=_MOST_LOOKS)
        self._openings = np.full(_HISTORY, np.nan)

    def advance(self, time: float) -> Array:
        """Go on to the block around `time`. Its openings at the last blocks, newest first; NaN if unseen."""
        while len(self.looks) > 1 and self.looks[1][0] < time:
            self.looks.popleft()
        opening = math.nan
        if len(self.looks) > 1:
            (before, first), (after, second) = self.looks[0], self.looks[1]
            if before < time and after - before <= LONGEST_GAP:
                opening = first + (second - first) * (time - before) / (after - before)
        _push(self._openings, opening)
        return self._openings

    def log_ratio(self, time: float) -> float:
        """That it speaks."""
        if time - self.weighed > STALE:
            return 0.0
        still, busy, speaking = self.beliefs.tolist()
        return min(max(math.log(speaking / (still + busy) / EVEN_ODDS), -MOST_LOG_RATIO), MOST_LOG_RATIO)


def _stillness(change: float) -> float:
    """The likelihood of a change for a still mouth, over that for one that moves."""
    moving, still = math.hypot(1, change / MOVING_CHANGE), math.hypot(1, change / STILL_CHANGE)
    return float(MOVING_CHANGE / STILL_CHANGE * (moving / still) ** (2 * TAIL))


def _push(history: Array, newest: float) -> None:
    history[1:], history[0] = history[:-1], newest

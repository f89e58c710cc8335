"""The heads in a stream of images: sweeps suggest them, close-ups confirm and follow them."""

from __future__ import annotations

from dataclasses import replace

from vavit_ros.arrays import Array
from vavit_ros.vision.close_ups import CloseUps
from vavit_ros.vision.head import Head
from vavit_ros.vision.leads import Lead
from vavit_ros.vision.sweeps import Sweeps

MOST_LEADS = 24
MOST_GUESSES = 6
LEAST_GUESS = 0.3
SAME_HEAD = 0.5
"""Heads nearer than this, as a `Head.distance`, are one."""
FIRST_SCORE, LEAST_SCORE = 0.7, 0.45
"""What a new head must score, and one that is being followed."""
TRUST_WORTH = 0.5
"""The score that a trusted head has from having just been there, before the networks add theirs."""


class HeadSearch:
    """Finds heads at a cost that hardly depends on the image's size."""

    def __init__(self, models: str) -> None:
        self._sweeps, self._close_ups = Sweeps(models), CloseUps(models)
        self._leads: list[Lead] = []

    def forget(self) -> None:
        """Start again, for images that do not follow from the last."""
        self._leads = []

    def look(self, image: Array, time: float) -> list[Head]:
        """The heads whose centre is in a BGR image."""
        guesses = self._sweeps.next(image, [lead.expected(time) for lead in self._leads])
        leads = self._with_guesses(guesses, time)
        finds = self._close_ups.check(image, [lead.expected(time) for lead in leads])
        heads: list[Head] = []
        self._leads = []
        for lead, find in zip(leads, finds, strict=True):
            score = 1 - (1 - find.score) * (1 - TRUST_WORTH * lead.trust) if find else 0.0
            if find is None or score < (LEAST_SCORE if lead.trust else FIRST_SCORE):
                self._leads += [lead] if lead.is_fresh(time) else []
            elif all(find.distance(other) > SAME_HEAD for other in heads):
                heads.append(replace(find, score=score))
                self._leads.append(lead.found(find, time))
        return [head for head in heads if 0 <= head.x < image.shape[1] and 0 <= head.y < image.shape[0]]

    def _with_guesses(self, guesses: list[Head], time: float) -> list[Lead]:
        """The leads, most trusted first, then the best guesses that are none of them."""
        leads = sorted(self._leads, key=lambda lead: -lead.trust)
        most = min(len(leads) + MOST_GUESSES, MOST_LEADS)
        for guess in guesses:
            is_new = all(guess.distance(lead.expected(time)) > 0.7 for lead in leads)
            if is_new and guess.score > LEAST_GUESS and len(leads) < most:
                leads.append(Lead(guess, time))
        return leads

"""The heads in a stream of images: sweeps suggest them, close-ups confirm and follow them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.close_ups import CloseUps
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.leads import Lead
from vavit_ros.core.vision.sweeps import Sweeps

MOST_HEADS, MOST_GUESSES, MOST_SECOND_LOOKS = 24, 4, 2
LEAST_GUESS = 0.3
SAME_HEAD, NEW_HEAD = 0.5, 0.7
"""As a `Head.distance`: how near two finds are one head, and how far a guess is worth its own close-up."""
LONG_HAIR = 0.5
"""What a distance up or down counts in that: long hair gives finds below one another."""
FIRST_SCORE = (0.1, 0.2), (0.7, 0.55)
"""What a new head must score, by its share of the image's height: there are more small things to mistake."""
LEAST_SCORE, LEAVING_SCORE = 0.45, 0.8
"""What a head must score that is being followed; more once it is half out, as it may be just a shoulder."""
DOUBTFUL, SURE = 0.35, 0.95
"""A new head that scores between these gets a second close-up."""
TRUST_WORTH = 0.6
"""The score that a trusted head has from looking as it just did, before the networks add theirs."""


class HeadSearch:
    """Finds heads at a cost that hardly depends on the image's size."""

    def __init__(self, models: str) -> None:
        self._sweeps, self._close_ups = Sweeps(models), CloseUps(models)
        self._leads: list[Lead] = []

    def forget(self) -> None:
        """Start again, for images that do not follow from the last."""
        self._leads = []
        self._sweeps.forget()

    def look(self, image: Array, time: float) -> list[Head]:
        """The heads in a BGR image."""
        last = [lead.head for lead in self._leads]
        expected = [lead.expected(image, time, last) for lead in self._leads]
        guesses = _worth_a_close_up(self._sweeps.next(image, expected), expected)
        finds = self._close_ups.check(image, expected + guesses)
        heads = self._follow(image, time, expected, finds[: len(expected)])
        for head in self._confirm(image, [find for find in finds[len(expected) :] if _is_own(find, heads)]):
            if _is_own(head, heads):
                heads.append(head)
                self._leads.append(Lead.start(image, head, time))
        self._leads.sort(key=lambda lead: (-lead.time, -lead.trust))
        return heads

    def _follow(self, image: Array, time: float, expected: list[Head], finds: list[Head]) -> list[Head]:
        """The known heads that are still there. Others are looked for a little longer."""
        heads: list[Head] = []
        leads, self._leads = self._leads, []
        for lead, prior, find in zip(leads, expected, finds, strict=True):
            score = 1 - (1 - find.score) * (1 - TRUST_WORTH * prior.score)
            least = LEAST_SCORE if 0 < find.x < image.shape[1] else LEAVING_SCORE
            if score >= least and _is_own(find, heads):
                heads.append(find.scored(score))
                self._leads.append(lead.found(image, find, time))
            elif lead.is_fresh(time):
                self._leads.append(lead)
        return heads

    def _confirm(self, image: Array, finds: list[Head]) -> list[Head]:
        """Centred and scaled on its first find, a real head scores more, and a false one mostly less."""
        finds = sorted(finds, key=lambda find: -find.score)
        firsts = [find for find in finds if DOUBTFUL < find.score < SURE][:MOST_SECOND_LOOKS]
        seconds = self._close_ups.check(image, [first.scored(0) for first in firsts])
        again = [two.scored((one.score + two.score) / 2) for one, two in zip(firsts, seconds, strict=True)]
        confirmed = [
            head for head in again if head.score >= np.interp(head.height / len(image), *FIRST_SCORE)
        ]
        return [find for find in finds if find.score >= SURE] + confirmed


def _worth_a_close_up(guesses: list[Head], expected: list[Head]) -> list[Head]:
    """The best guesses that are nobody known, with no trust in them."""
    chosen: list[Head] = []
    for guess in guesses:
        if guess.score > LEAST_GUESS and all(guess.distance(each) > NEW_HEAD for each in expected + chosen):
            chosen.append(guess.scored(0))
    return chosen[: min(MOST_GUESSES, MOST_HEADS - len(expected))]


def _is_own(find: Head, people: list[Head]) -> bool:
    """Whether a find is unlikely to be the head, hair, hand or foot of one of these people."""
    for person in people:
        is_below = find.y > person.y + person.height and person.covers(find.x, find.y, margin=0.5)
        is_hand = is_below and find.height < 0.7 * person.height and find.score < SURE
        level = replace(find, y=person.y + (find.y - person.y) * LONG_HAIR)
        if is_hand or level.distance(person) < SAME_HEAD:
            return False
    return True

"""The heads in a stream of images: sweeps suggest them, close-ups confirm them, and they are followed."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.close_ups import SURE, CloseUps, is_own
from vavit_ros.core.vision.face_mesh import FaceMesh
from vavit_ros.core.vision.following import Follower
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.leads import Lead
from vavit_ros.core.vision.sweeps import Sweeps

MOST_HEADS, MOST_GUESSES, MOST_SECOND_LOOKS = 24, 3, 2
LEAST_GUESS = 0.3
NEW_HEAD = 0.7
"""As a `Head.distance`, how far from everybody known a guess is worth its own close-up."""
FIRST_SCORE = (0.1, 0.2), (0.7, 0.55)
"""What a new head must score, by its share of the image's height: there are more small things to mistake."""
DOUBTFUL = 0.35
"""A new head that scores more, and is not sure, gets a second close-up."""


class HeadSearch:
    """Finds heads at a cost that hardly depends on the image's size."""

    def __init__(self, models: str, mouths: bool) -> None:
        self.sweeps, self._close_ups = Sweeps(models), CloseUps(models)
        self._follower = Follower(self._close_ups, FaceMesh(models) if mouths else None)
        self._leads: list[Lead] = []

    def forget(self) -> None:
        """Start again, for images that do not follow from the last."""
        self._leads = []
        self.sweeps.forget()

    def look(self, image: Array, time: float) -> list[Lead]:
        """The heads in a BGR image."""
        expected = self._follower.follow(image, time, self._leads)
        heads = [lead.head for lead in self._leads if lead.time == time]
        guesses = _worth_a_close_up(self.sweeps.next(image, time, heads), expected)
        finds = [find for find, _ in self._close_ups.check(image, guesses, expected + guesses)]
        for head in self._confirm(image, [find for find in finds if is_own(find, heads)]):
            if is_own(head, heads):
                heads.append(head)
                self._leads.append(Lead(image, head, time))
        self._leads = [lead for lead in self._leads if lead.is_fresh(time)]
        self._leads.sort(key=lambda lead: (-lead.time, -lead.trust))
        return [lead for lead in self._leads if lead.time == time]

    def _confirm(self, image: Array, finds: list[Head]) -> list[Head]:
        """Centred and scaled on its first find, a real head scores more, and a false one mostly less."""
        finds = sorted(finds, key=lambda find: -find.score)
        firsts = [find for find in finds if DOUBTFUL < find.score < SURE][:MOST_SECOND_LOOKS]
        guesses = [first.scored(0) for first in firsts]
        seconds = self._close_ups.check(image, guesses, guesses)
        again = [
            two.scored((one.score + two.score) / 2) for one, (two, _) in zip(firsts, seconds, strict=True)
        ]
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

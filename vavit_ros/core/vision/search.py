"""The heads in a stream of images: sweeps suggest them, close-ups confirm them, and they are followed."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.close_ups import SIZE, SURE, CloseUps, is_own
from vavit_ros.core.vision.face_mesh import FaceMesh
from vavit_ros.core.vision.finders import FaceFinder, PoseFinder
from vavit_ros.core.vision.following import Follower
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.leads import Lead
from vavit_ros.core.vision.sweeps import FACE_SIZE, Sweeps
from vavit_ros.core.vision.uprightness import Uprightness

MOST_HEADS, MOST_GUESSES, MOST_NEWCOMERS = 24, 3, 2
LEAST_PIXELS = 12
"""The height under which a head cannot be told from other things."""
NEW_HEAD, SAME_GUESS = 0.7, 0.5
"""As a `Head.distance`, how far from everybody known and from other guesses one is worth a close-up."""
FIRST_SCORE = (0.1, 0.2), (0.7, 0.55)
"""What a new head must score, by its share of the image's height: there are more small things to mistake."""
DOUBTFUL = 0.35
"""A new head that scores more, and is not sure, gets a second close-up."""
SHOULDERS, ARM, HAND = 1.0, 2.5, 0.75
"""In a person's head heights: how far their shoulders are below the head, how far from them a hand
reaches, and how large it looks."""
EMERGING = 0.4, 1.5
"""Seconds after a head was hidden between which motion around its hider may be its own."""
AWAIT_EVERY, AWAIT_SHARE = 0.06, 0.1
"""Seconds between two tries for a hidden head: at first, and more by this share of the time it is hidden."""


class HeadSearch:
    """Finds heads at a cost that hardly depends on the image's size."""

    def __init__(self, models: str, mouths: bool) -> None:
        face, pose = FaceFinder(FACE_SIZE, models), PoseFinder(SIZE, models)  # shared: each costs memory
        self._sweeps, self._close_ups = Sweeps(face, pose), CloseUps(FaceFinder(SIZE, models), pose)
        self._follower = Follower(self._close_ups, FaceMesh(models) if mouths else None)
        self._uprightness = Uprightness(self._close_ups.face)
        self._leads: list[Lead] = []

    def forget(self) -> None:
        """Start again, for images that do not follow from the last."""
        self._leads = []
        self._sweeps.forget()
        self._close_ups.bystanders()

    def look(self, image: Array, time: float) -> list[Lead]:
        """The heads in a BGR image."""
        expected = self._follower.follow(image, time, self._leads)
        guesses = _worth_a_close_up(self._guess(image, time), expected)
        finds = self._close_ups.check(image, guesses, expected + guesses)
        heads = [lead.head for lead in self._present(time)]
        firsts = [each for each in finds if each.head.score > DOUBTFUL and is_own(each.head, heads)]
        for first in sorted(firsts, key=lambda each: -each.head.score)[:MOST_NEWCOMERS]:
            self._admit(image, time, first.head)
        self._uprightness.check(image, [lead.head for lead in self._present(time)], time)
        self._leads = [lead for lead in self._leads if lead.is_fresh(time)]
        self._leads.sort(key=lambda lead: (-lead.time, -lead.trust))
        return [lead for lead in self._present(time) if not lead.is_suspect]

    def _present(self, time: float) -> list[Lead]:
        return [lead for lead in self._leads if lead.time == time]

    def _guess(self, image: Array, time: float) -> list[Head]:
        """Where there may be a head that is not being followed, likeliest first."""
        guesses = self._close_ups.bystanders()
        for lead in self._leads:
            if lead.hider and time - lead.tried > AWAIT_EVERY + AWAIT_SHARE * (time - lead.time):
                lead.tried = time
                guesses.append(lead.beside_hider())
        passing = [lead.hider for lead in self._leads if EMERGING[0] < time - lead.time < EMERGING[1]]
        explained = [lead.head for lead in self._present(time) if lead not in passing]
        return guesses + self._sweeps.next(image, time, explained)

    def _admit(self, image: Array, time: float, first: Head) -> None:
        """Follow a find from now on, if it holds up."""
        present = self._present(time)
        known = [lead.head for lead in present]
        back = next(
            (lead for lead in self._leads if lead.hider and _is_in_reach(first, lead.hider.head)), None
        )
        head = first if first.score >= SURE else self._second_look(image, first, known)
        least = min(FIRST_SCORE[1]) if back else np.interp(head.height / len(image), *FIRST_SCORE)
        if head.score >= least and is_own(head, known):
            is_entering = min(head.x, image.shape[1] - head.x) < head.height
            is_suspect = not (back or is_entering) and any(_may_be_hand(head, lead) for lead in present)
            self._leads = [lead for lead in self._leads if lead is not back]
            self._leads.append(Lead(image, head, time, is_suspect))

    def _second_look(self, image: Array, first: Head, known: list[Head]) -> Head:
        """Centred and scaled on its first find, a real head scores more, and a false one mostly less."""
        guess = first.scored(0)
        (second,) = self._close_ups.check(image, [guess], [guess, *known])
        return second.head.scored((first.score + second.head.score) / 2)


def _is_in_reach(head: Head, person: Head) -> bool:
    aside, below = (head.x - person.x) / person.height, (head.y - person.y) / person.height - SHOULDERS
    return math.hypot(aside, below) < ARM


def _may_be_hand(head: Head, lead: Lead) -> bool:
    """People gesture in front of themselves, so not towards a camera that is behind them."""
    return lead.shows_face and head.height < HAND * lead.head.height and _is_in_reach(head, lead.head)


def _worth_a_close_up(guesses: list[Head], expected: list[Head]) -> list[Head]:
    """The best guesses that are nobody known, with no trust in them."""
    chosen: list[Head] = []
    for guess in guesses:
        is_new = all(guess.distance(each) > NEW_HEAD for each in expected)
        if (
            is_new
            and guess.height > LEAST_PIXELS
            and all(guess.distance(each) > SAME_GUESS for each in chosen)
        ):
            chosen.append(guess.scored(0))
    return chosen[: min(MOST_GUESSES, MOST_HEADS - len(expected))]

"""The heads in a stream of images: sweeps suggest them, close-ups confirm them, and they are followed."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.close_ups import SURE, CloseUps, Find, is_own
from vavit_ros.core.vision.face_mesh import FaceMesh
from vavit_ros.core.vision.following import Follower
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.leads import Lead
from vavit_ros.core.vision.sweeps import Sweeps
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
AWAIT_EVERY, AWAIT_SHARE = 0.06, 0.08
"""Seconds between two tries for a hidden head: at first, and more by this share of the time it is hidden."""


class HeadSearch:
    """Finds heads at a cost that hardly depends on the image's size."""

    def __init__(self, models: str, mouths: bool) -> None:
        self.sweeps, self._close_ups = Sweeps(models), CloseUps(models)
        self._follower = Follower(self._close_ups, FaceMesh(models) if mouths else None)
        self._uprightness = Uprightness(self._close_ups.face)
        self._leads: list[Lead] = []

    def forget(self) -> None:
        """Start again, for images that do not follow from the last."""
        self._leads = []
        self.sweeps.forget()

    def look(self, image: Array, time: float) -> list[Lead]:
        """The heads in a BGR image."""
        expected = self._follower.follow(image, time, self._leads)
        heads = [lead.head for lead in self._leads if lead.time == time]
        hidden = [lead for lead in self._leads if lead.hider]
        awaited = [
            lead for lead in hidden if time - lead.tried > AWAIT_EVERY + AWAIT_SHARE * (time - lead.time)
        ]
        for lead in awaited:
            lead.tried = time
        guesses = self._close_ups.bystanders() + [lead.beside_hider() for lead in awaited]
        guesses += self.sweeps.next(image, time, heads)
        guesses = _worth_a_close_up(guesses, expected)
        finds = self._close_ups.check(image, guesses, expected + guesses)
        finds = sorted(
            (each for each in finds if is_own(each.head, heads)), key=lambda each: -each.head.score
        )
        for first in [each for each in finds if each.head.score > DOUBTFUL][:MOST_NEWCOMERS]:
            back = next((lead for lead in hidden if _comes_out(first.head, lead)), None)
            head = self._confirm(image, first, heads, is_awaited=back is not None)
            if head and is_own(head, heads):
                is_entering = min(head.x, image.shape[1] - head.x) < head.height
                is_suspect = not (back or is_entering) and any(_may_be_hand(head, person) for person in heads)
                heads.append(head)
                self._leads = [lead for lead in self._leads if lead is not back] + [
                    Lead(image, head, time, is_suspect)
                ]
        self._uprightness.check(image, heads, time)
        self._leads = [lead for lead in self._leads if lead.is_fresh(time)]
        self._leads.sort(key=lambda lead: (-lead.time, -lead.trust))
        return [lead for lead in self._leads if lead.time == time and not lead.is_suspect]

    def _confirm(self, image: Array, first: Find, known: list[Head], is_awaited: bool) -> Head | None:
        """Centred and scaled on its first find, a real head scores more, and a false one mostly less."""
        if first.head.score >= SURE:
            return first.head
        guess = first.head.scored(0)
        (second,) = self._close_ups.check(image, [guess], [guess, *known])
        head = second.head.scored((first.head.score + second.head.score) / 2)
        least = min(FIRST_SCORE[1]) if is_awaited else np.interp(head.height / len(image), *FIRST_SCORE)
        return head if head.score >= least else None


def _may_be_hand(head: Head, person: Head) -> bool:
    aside, below = (head.x - person.x) / person.height, (head.y - person.y) / person.height - SHOULDERS
    return math.hypot(aside, below) < ARM and head.height < HAND * person.height


def _comes_out(head: Head, lead: Lead) -> bool:
    """Whether a find may be this hidden head, from behind whoever hid it."""
    assert lead.hider
    near = lead.hider.head
    return (
        abs(head.x - near.x) < ARM * near.height / 2 and replace(head, x=lead.head.x).distance(lead.head) < 1
    )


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

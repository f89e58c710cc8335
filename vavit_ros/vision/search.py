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
SAME_HEAD, NEW_HEAD = 0.5, 0.7
"""As a `Head.distance`: how near two finds are one head, and how far a guess is worth its own close-up."""
FIRST_SCORE, LEAST_SCORE = 0.68, 0.45
"""What a new head must score, and one that is being followed."""
DOUBTFUL, SURE, MOST_SECOND_LOOKS = 0.4, 0.95, 2
"""A new head that scores between these gets a second close-up."""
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
        leads = _with_guesses(self._leads, guesses, time)
        finds = self._close_ups.check(image, [lead.expected(time) for lead in leads])
        known = len(self._leads)
        finds[known:] = self._checked_again(image, finds[known:], [find for find in finds[:known] if find])
        heads: list[Head] = []
        self._leads = []
        for lead, find in zip(leads, finds, strict=True):
            head = _believed(find, lead, heads) if find else None
            if not find or not head:
                self._leads += [lead] if lead.is_fresh(time) else []
            elif all(head.distance(other) > SAME_HEAD for other in heads):
                heads.append(head)
                self._leads.append(lead.found(find, time))
        return [head for head in heads if 0 <= head.x < image.shape[1] and 0 <= head.y < image.shape[0]]

    def _checked_again(self, image: Array, new: list[Head | None], known: list[Head]) -> list[Head | None]:
        """Centred and scaled on its first find, a real head scores more, and a false one mostly less."""
        doubtful = [find for find in new if find and DOUBTFUL < find.score < SURE]
        doubtful = [find for find in doubtful if all(find.distance(each) > SAME_HEAD for each in known)]
        doubtful = sorted(doubtful, key=lambda find: -find.score)[:MOST_SECOND_LOOKS]
        settled = {
            first: replace(second, score=(first.score + second.score) / 2)
            for first, second in zip(doubtful, self._close_ups.check(image, doubtful), strict=True)
            if second
        }
        return [find and (find if find.score >= SURE else settled.get(find)) for find in new]


def _with_guesses(known: list[Lead], guesses: list[Head], time: float) -> list[Lead]:
    """The known leads, most trusted first, then the best guesses that are none of them."""
    leads = sorted(known, key=lambda lead: -lead.trust)
    most = min(len(leads) + MOST_GUESSES, MOST_LEADS)
    for guess in guesses:
        is_new = all(guess.distance(lead.expected(time)) > NEW_HEAD for lead in leads)
        if is_new and guess.score > LEAST_GUESS and len(leads) < most:
            leads.append(Lead(guess, time))
    return leads


def _believed(find: Head, lead: Lead, others: list[Head]) -> Head | None:
    """The find with its final score, if that is enough."""
    if find.score < SURE and any(_may_be_a_hand(find, other) for other in others):
        return None
    score = 1 - (1 - find.score) * (1 - TRUST_WORTH * lead.trust)
    return replace(find, score=score) if score >= (LEAST_SCORE if lead.trust else FIRST_SCORE) else None


def _may_be_a_hand(find: Head, person: Head) -> bool:
    """Hands and feet pass for small heads, below somebody's shoulders."""
    is_below = find.y > person.y + person.height and person.covers(find.x, find.y, margin=0.5)
    return bool(is_below) and find.height < 0.7 * person.height

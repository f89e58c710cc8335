"""Known heads are followed by the cheapest means that is sure of them."""

from __future__ import annotations

from dataclasses import replace

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.close_ups import CloseUps, is_own
from vavit_ros.core.vision.face_mesh import FaceMesh, first_crop
from vavit_ros.core.vision.head import Head
from vavit_ros.core.vision.leads import Lead

CHECK_EVERY, SETTLING = 0.25, 0.15
"""Seconds for which a patch alone may carry a head, and for which a new head is checked in every look."""
RETRY = 0.17
"""Seconds between two close-ups of a head that has been lost for as long."""
PASSING = 1.0
"""Seconds for which a head that has come to hide another is checked in every look."""
GLIMPSE = 0.03
"""What the networks must still see of a head. A patch alone clings to whatever covers it."""
CARRIED_TRUST = 0.7
"""The least trust at which it may."""
LEAST_SCORE, LEAVING_SCORE = 0.45, 0.8
"""What a head must score that is being followed; more once it is half out, as it may be just a shoulder."""
TRUST_WORTH = 0.6
"""The score that a trusted head has from looking as it just did, before the networks add theirs."""
LEAST_FACE_PIXELS, MOST_FACES = 50, 6
"""The height from which a head's mouth can be read, and how many are read in a look."""
FACE_KEPT = 0.85
"""The share of that height down to which a face that is being read still is."""
CLEAR_FACE, FACE_SCORE = 0.75, 0.98
"""The face network's evidence from which landmarks are tried, and the score of a head that they follow."""
SOME_FACE = 0.5
"""The evidence from which a head is not seen from behind."""
FACE_RETRY = 0.7
"""Seconds until landmarks that found no face are tried again."""
FACE_REACH = 0.5
"""As a `Head.distance`, how far landmarks may be from where their head was expected."""


class Follower:
    """Follows a head by its face's landmarks, which also give its mouth; else by its patch of the image,
    with a close-up now and then and whenever the patch is in doubt."""

    def __init__(self, close_ups: CloseUps, mesh: FaceMesh | None) -> None:
        self._close_ups, self._mesh = close_ups, mesh

    def follow(self, image: Array, time: float, leads: list[Lead]) -> list[Head]:
        """Move the leads that are still there to `time`. Returns where each was expected."""
        hiders = [lead.hider for lead in leads if lead.hider and time - lead.time < PASSING]
        leads = [lead for lead in leads if not lead.hider]
        last = [lead.head for lead in leads]
        expected = [lead.expected(image, time, last) for lead in leads]
        found: list[Head] = []
        doubts = []
        for index, (lead, prior) in enumerate(zip(leads, expected, strict=True)):
            is_alone = lead not in hiders and all(
                each.overlap(prior) < 0 for each in expected if each is not prior
            )
            if self._by_face(image, time, lead, prior, found) or (
                is_alone and _by_patch(time, lead, prior, found)
            ):
                found.append(lead.head)
            elif lead.has_left(prior, image.shape[1]):
                expected[index] = replace(prior, x=min(max(prior.x, 0), image.shape[1]))
            elif time - lead.time < RETRY or time - lead.tried > RETRY:
                lead.tried = time
                doubts.append((lead, prior))
        finds = self._close_ups.check(image, [prior for _, prior in doubts], expected)
        for (lead, prior), close_up in zip(doubts, finds, strict=True):
            find = close_up.head
            score = 1 - (1 - find.score) * (1 - TRUST_WORTH * prior.score)
            least = LEAST_SCORE if 0 < find.x < image.shape[1] else LEAVING_SCORE
            if score >= least and find.score > GLIMPSE and is_own(find, found):
                lead.move(find.scored(score), time)
                lead.confirm(image, find.score, max(close_up.face, close_up.pose))
                lead.shows_face = close_up.face > SOME_FACE
                found.append(lead.head)
                if close_up.face > CLEAR_FACE and sum(each.face is not None for each in leads) < MOST_FACES:
                    self._try_face(image, time, lead)
        for lead, _ in doubts:
            if lead.time < time:
                lead.hide([each for each in leads if each.time == time and not each.is_suspect])
        return [prior for lead, prior in zip(leads, expected, strict=True) if not lead.hider]

    def _try_face(self, image: Array, time: float, lead: Lead) -> None:
        if self._mesh and time >= lead.next_face and lead.head.height >= LEAST_FACE_PIXELS:
            lead.face, lead.next_face = self._mesh.read(image, first_crop(lead.head)), time + FACE_RETRY

    def _by_face(self, image: Array, time: float, lead: Lead, prior: Head, found: list[Head]) -> bool:
        if not (self._mesh and lead.face):
            return False
        crop = lead.face.crop
        crop = replace(crop, left=crop.left + prior.x - lead.head.x, top=crop.top + prior.y - lead.head.y)
        face, lead.face = self._mesh.read(image, crop), None
        if face is None:
            return False
        head = face.head.scored(FACE_SCORE)
        if head.distance(prior) > FACE_REACH or not is_own(head, found):
            return False
        lead.face = face if head.height >= FACE_KEPT * LEAST_FACE_PIXELS else None
        lead.move(head, time)
        lead.confirm(image, FACE_SCORE, FACE_SCORE)
        return True


def _by_patch(time: float, lead: Lead, prior: Head, found: list[Head]) -> bool:
    is_due = lead.is_suspect or time - lead.checked > CHECK_EVERY or lead.checked - lead.born < SETTLING
    if is_due or not lead.is_alike or lead.trust < CARRIED_TRUST or not is_own(prior, found):
        return False
    lead.move(prior.scored(lead.head.score), time)
    return True

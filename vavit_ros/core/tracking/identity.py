"""Return under the same id: whether somebody newly found is somebody known."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.rotations import wrap
from vavit_ros.core.shapes import Shape
from vavit_ros.core.tracking.appearance import Appearance
from vavit_ros.core.tracking.mirrors import mirror_offsets
from vavit_ros.core.tracking.moments import Moment
from vavit_ros.core.tracking.people import AZIMUTH, HEIGHT, People

_ANYWHERE = np.radians(90) * np.radians(30) * 1.2  # where newcomers turn up: across, up and in log size
_WANDERED = 0.3  # share of absent people who are not where their state says
_CALLER_SPREAD = np.radians([8.0, 20.0])  # added for people who were only heard
_EMERGING = 0.1  # metres by which first boxes are off, as they show only a part of somebody
_CALLER_FAVOUR, _VOICE_FAVOUR = 10.0, 4.0  # for a face to be a known voice's, and a voice to be anybody's
_JUST_LOST, _LATELY = 4.0, 1.5  # the favour of somebody who was just lost, and for how many seconds
_LOOKS = 2.0  # independent looks that a mean descriptor is worth
_CROWDED, _SHOULDER_TO_SHOULDER = 0.3, 0.7  # a share of those, and metres
_COVERED = -1.0  # log ratio
YOUNG = 40  # looks until which a prototype may be a known person's, seen badly at first
_MISTAKEN = 1.5  # mean log ratio of a look, for another against oneself
_SAME_AZIMUTH = np.radians(8)
_REACH = np.radians(30)  # at once, and again for each second away
_TURNING = 0.1  # radians a second
_TAILS = 4.0
_PLACE = np.array([0, 1, HEIGHT])


def log_place_ratios(found: People, known: People, now: Moment, blind_axes: Array) -> Array:
    """(N,) how much likelier one `found` person's place is if they are each known one than if new."""
    spread = (known.covariance + found.covariance)[:, _PLACE[:, None], _PLACE]
    emerging = _EMERGING / now.shape.range(found.mean)[0]
    spread += np.diag([emerging, emerging, _EMERGING / 2 / now.shape.height]) ** 2
    only_heard = ~(known.ever_seen & found.ever_seen)
    spread[only_heard, :2, :2] += np.diag(_CALLER_SPREAD**2)
    offsets = np.zeros((len(known), 1 + len(blind_axes), 3))
    offsets[:, 1:, :2] = mirror_offsets(known.mean[:, :2], blind_axes) * only_heard[:, None, None]
    residuals = found.mean[0, _PLACE] - known.mean[:, None, _PLACE] - offsets
    residuals[..., 0] = wrap(residuals[..., 0])
    lengths = (residuals @ np.linalg.inv(spread) * residuals).sum(-1).min(1)
    density = (1 + lengths / _TAILS) ** -((_TAILS + 3) / 2) / np.sqrt(np.linalg.det(2 * np.pi * spread))
    # A voice that is taken for another's costs less than one that gets a twin.
    density[only_heard] *= _CALLER_FAVOUR if found.ever_seen[0] else _VOICE_FAVOUR
    density *= 1 + _JUST_LOST * np.exp((known.last_seen - now.time) / _LATELY)
    if len(blind_axes) == 2 and np.abs(now.spin).max() > _TURNING:
        # A line of microphones may have followed a mirror image, and that runs off as the rig turns.
        density[~known.ever_seen & (known.last_heard > now.time - _LATELY)] += 2 / _ANYWHERE
    return np.log(_WANDERED + (1 - _WANDERED) * density * _ANYWHERE)


def log_return_odds(
    found: People, known: People, appearance: Appearance, place: Array, crowded: bool
) -> Array:
    """(N,) that one `found` person is each known one rather than new, given the `place` ratios.

    Whoever is `crowded` may wear somebody else's colours. So a poor likeness counts for less, and for
    little against somebody who was lost a moment ago.
    """
    likeness = _LOOKS * appearance.log_ratios(found.appearance, known.appearance)[0]
    if crowded:
        least = np.where(known.last_seen > found.born[0] - _LATELY, _COVERED, -np.inf)
        likeness = np.maximum(likeness, np.maximum(_CROWDED * likeness, least))
    return place + likeness


def is_crowded(found: People, people: People, shape: Shape) -> bool:
    """Whether the body of one of the `people` in sight may cover that of the one `found`."""
    near = people.mean[people.visible]
    apart = np.abs(wrap(near[:, AZIMUTH] - found.mean[0, AZIMUTH])) * shape.range(near)
    return bool((apart < _SHOULDER_TO_SHOULDER).any())


def mistaken_identity(known: People, followed: int, appearance: Appearance) -> tuple[int, int] | None:
    """The row of somebody in sight who has of late looked like another, and that other's row.

    The first `followed` rows are not in the gallery. If both are in sight, both must gain by the exchange.
    """
    fits = appearance.log_ratios(known.recent[:followed], known.appearance)
    young = known.looks[:followed] < YOUNG
    gains = fits - np.where(young, np.minimum(fits.diagonal(), 0), fits.diagonal())[:, None]
    np.fill_diagonal(gains, 0)
    for wrong, right in np.argwhere(
        (gains > _MISTAKEN) & (fits > 0) & known.visible[:followed, None]
    ).tolist():
        if young[wrong]:
            sure = known.looks[wrong] > YOUNG / 4 and known.last_seen[right] < known.born[wrong]
        else:
            sure = gains[right, wrong] > 0 if known.visible[right] else _within_reach(known, wrong, right)
        if sure and known.looks[right] >= YOUNG:
            return wrong, right
    return None


def _within_reach(known: People, here: int, absent: int) -> bool:
    """Whether somebody absent can have walked to where somebody in sight is."""
    away = known.last_seen[here] - known.last_observed[absent]
    return bool(abs(wrap(known.mean[here, AZIMUTH] - known.mean[absent, AZIMUTH])) < _REACH * (1 + away))


def voice_of_somebody_seen(people: People) -> tuple[int, int] | None:
    """The rows of somebody who was only heard, and of somebody in sight at the same azimuth."""
    for voice in (~people.ever_seen).nonzero()[0].tolist():
        apart = np.abs(wrap(people.mean[:, AZIMUTH] - people.mean[voice, AZIMUTH]))
        apart[~people.visible] = np.inf
        if apart.min() < _SAME_AZIMUTH:
            return voice, int(apart.argmin())
    return None

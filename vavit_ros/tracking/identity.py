"""Return under the same id: whether somebody newly found is somebody known."""

from __future__ import annotations

import numpy as np

from vavit_ros.arrays import Array
from vavit_ros.rig.rotations import wrap
from vavit_ros.tracking.appearance import Appearance
from vavit_ros.tracking.mirrors import mirror_offsets
from vavit_ros.tracking.people import HEIGHT, People

_ANYWHERE = np.radians(90) * np.radians(30) * 1.2  # where newcomers turn up: across, up and in log size
_WANDERED = 0.3  # share of absent people who are not where their state says
_CALLER_SPREAD = np.radians([6.0, 20.0])  # added for people who were only heard
_RETURN = 0.0  # log odds of somebody known against somebody new, before any evidence
_LOOKS = 2.0  # independent looks that a mean descriptor is worth
YOUNG = 40  # looks until which a prototype may be a known person's, seen badly at first
_MISTAKEN = 1.5  # mean log ratio of a look, for another against oneself
_TAILS = 4.0
_PLACE = np.array([0, 1, HEIGHT])


def log_place_ratios(found: People, known: People, blind_axes: Array) -> Array:
    """(N,) how much likelier one `found` person's place is if they are each known one than if new."""
    spread = known.covariance.diagonal(0, 1, 2)[:, _PLACE] + found.covariance[0].diagonal()[_PLACE]
    only_heard = ~(known.ever_seen & found.ever_seen)
    spread[only_heard, :2] += _CALLER_SPREAD**2
    offsets = np.zeros((len(known), 1 + len(blind_axes), 3))
    offsets[:, 1:, :2] = mirror_offsets(known.mean[:, :2], blind_axes) * only_heard[:, None, None]
    residuals = found.mean[0, _PLACE] - known.mean[:, None, _PLACE] - offsets
    residuals[..., 0] = wrap(residuals[..., 0])
    lengths = (residuals**2 / spread[:, None]).sum(-1).min(1)
    density = (1 + lengths / _TAILS) ** -((_TAILS + 3) / 2) / np.sqrt((2 * np.pi) ** 3 * spread.prod(1))
    return np.log(_WANDERED + (1 - _WANDERED) * density * _ANYWHERE)


def log_return_odds(found: People, known: People, appearance: Appearance, place: Array) -> Array:
    """(N,) that one `found` person is each known one rather than new, given the `place` ratios."""
    descriptor = found.appearance / (np.linalg.norm(found.appearance) + 1e-12)
    return _RETURN + place + _LOOKS * appearance.log_ratios(descriptor, known.appearance)[0]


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
            sure = not known.visible[right] or gains[right, wrong] > 0
        if sure and known.looks[right] >= YOUNG:
            return wrong, right
    return None

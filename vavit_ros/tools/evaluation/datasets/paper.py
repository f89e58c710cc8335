"""The figures in the tables of Ban, Alameda-Pineda, Girin and Horaud. Sight alone is Ba et al.'s OBVT."""

from __future__ import annotations

from vavit_ros.tools.evaluation.figures import Figures

LIVING_ROOM, MEETING_ROOM, ALL_AVDIAR, AV163 = "living room", "meeting room", "AVDIAR", "AV16.3"
FULL, PARTIAL = "full view", "partial view"
BOTH, SIGHT = "sight and hearing", "sight alone"

ROOMS = {
    **dict.fromkeys([*range(1, 11), 12, 13, 15, *range(17, 22)], LIVING_ROOM),
    **dict.fromkeys([22, 27, 28, 29, 30, 32], MEETING_ROOM),
}
"""By number, the sequences of AVDIAR that the paper uses."""

_NAMES = ("OSPA-T", "MOTA", "FP", "FN", "IDs", "MT", "ML")
_TRACKING = {
    (LIVING_ROOM, FULL, BOTH): (17.05, 96.03, 1.85, 2.0, 86, 92.5, 0),
    (LIVING_ROOM, FULL, SIGHT): (14.79, 96.32, 1.77, 1.79, 80, 92.5, 0),
    (LIVING_ROOM, PARTIAL, BOTH): (21.77, 69.62, 8.97, 21.18, 152, 70, 5),
    (LIVING_ROOM, PARTIAL, SIGHT): (22.25, 66.39, 0.48, 32.95, 129, 45, 7.5),
    (MEETING_ROOM, FULL, BOTH): (3.57, 98.16, 0.38, 1.27, 32, 100, 0),
    (MEETING_ROOM, FULL, SIGHT): (3.02, 98.50, 0.25, 1.11, 25, 100, 0),
    (MEETING_ROOM, PARTIAL, BOTH): (5.81, 65.27, 5.07, 29.5, 26, 47.37, 10.53),
    (MEETING_ROOM, PARTIAL, SIGHT): (5.80, 64.24, 0.43, 35.18, 24, 36.84, 15.79),
    (AV163, FULL, BOTH): (10.88, 84.1, 6.51, 9.18, 29, 92.6, 0),
    (AV163, FULL, SIGHT): (13.32, 82.9, 5.29, 11.5, 51, 85.2, 0),
}

PUBLISHED: dict[tuple[str, str, str], Figures] = {
    **{experiment: dict(zip(_NAMES, row, strict=True)) for experiment, row in _TRACKING.items()},
    (ALL_AVDIAR, FULL, BOTH): {"DER": 28.73},
    (ALL_AVDIAR, PARTIAL, BOTH): {"DER": 33.36},
}
"""By group, view and senses. The DER is the mean over the sequences of both rooms."""

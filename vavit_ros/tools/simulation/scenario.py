"""What a scene is made from."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.tools.simulation.microphones import ring

SOLOS = ("sweep", "caller")
ALL_ROUND = ("seated", "standing", "strolling")
STORIES = ("conversation", *ALL_ROUND, *SOLOS, "silence")
ROBOT_SPEECH = ("turns", "over")
_RANGES = {
    "seed": (0, 2**32 - 1),
    "duration": (1, 3600),
    "people": (1, 20),
    "t60": (0.1, 1.5),
    "snr": (-20, 60),
    "spread_deg": (5, 180),
}


@dataclass(frozen=True)
class Scenario:
    """The same scenario gives the same scene. Changing only its camera keeps the sound, given `spread_deg`.

    story: "conversation", in which people walk, pause and take turns; "seated", "standing" or
        "strolling", in which they take turns all round the rig, and are silent while they walk; "sweep",
        in which the first person crosses the view again and again, and talks alone; "caller", in which the
        first person stands behind the rig and calls alone; or "silence".
    duration, t60: seconds.
    spread_deg: people keep within this azimuth either way; None is the picture, or else all round.
    speech: a folder of dry recordings; None synthesises voices.
    noise: a sound file, "fan", or "white", played from a point in the room; "" for none.
    snr: dB by which speech from 2.5 m stands above that noise. Faint diffuse noise is always there.
    turning: the rig turns towards whoever spoke a moment ago.
    driving: the base drives about among the people.
    robot: it speaks too: "turns" takes every other turn, and "over" talks half the time, whoever else does.
    """

    seed: int = 0
    story: str = "conversation"
    duration: float = 40.0
    people: int = 3
    camera: Camera = field(default_factory=lambda: Camera.from_fov(640, 480, 72))
    array: MicrophoneArray = field(default_factory=lambda: ring(6))
    t60: float = 0.35
    spread_deg: float | None = None
    speech: Path | None = None
    noise: str = ""
    snr: float = 10.0
    turning: bool = False
    driving: bool = False
    robot: str = ""

    def __post_init__(self) -> None:
        if self.story not in STORIES:
            raise InputError(f"story: {self.story!r} is none of {', '.join(STORIES)}")
        if self.turning and self.driving:
            raise InputError("a base that drives turns where it goes; give turning or driving, not both")
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise InputError(f"{name.removesuffix('_deg')}: {value} is outside {low} to {high}")

    @property
    def moves(self) -> bool:
        """Whether the rig does."""
        return self.turning or self.driving

    @property
    def spread(self) -> float:
        """Radians either way within which people keep."""
        if self.spread_deg is not None:
            return float(np.radians(self.spread_deg))
        return (
            np.pi
            if self.story in ALL_ROUND
            else 0.8 * float(np.arctan(self.camera.width / 2 / self.camera.fx))
        )

    def random(self, purpose: str, *numbers: int) -> np.random.Generator:
        """A stream of its own for each purpose, so that changing one part leaves the others as they were."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode()), *numbers])

"""What a recording of one person who walks about and talks has to teach: their speech, and their path."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BINS
from vavit_ros.core.mounting import upright_camera, upright_heads
from vavit_ros.core.observations import BLOCK, Observation, SoundFeatures
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.rotations import to_angles
from vavit_ros.tools.calibration.walk import Walk, find_walk, look_at

LEAST_SPEECH = 4.0
"""Seconds of speech from a person in view, below which nothing is learned or judged."""

LEAST_SWEEP_DEG = 15.0

_MOST_BLOCKS = 6000  # four minutes of speech, after which a recording adds nothing
_MOST_LOOKS = 60_000
_VOICE = 0.5
_LAG = 0.015  # seconds: half a hop of the STFT, and the flight across a room


@dataclass(frozen=True, eq=False)
class Speech:
    """N blocks of `SoundFeatures`: the (N,) times when they were spoken, (N, F, P) phases, (N, F) weights."""

    times: Array
    phases: Array
    weights: Array
    working: Array

    @classmethod
    def of(cls, sounds: list[SoundFeatures]) -> Speech:
        """Stack blocks; `working` becomes (N, M)."""
        if not sounds:
            return cls(
                np.zeros(0), np.zeros((0, BINS, 0), np.complex64), np.zeros((0, BINS)), np.ones((0, 0), bool)
            )
        columns = zip(
            *((each.time + BLOCK / 2 - _LAG, each.phases, each.weights, each.working) for each in sounds),
            strict=True,
        )
        return cls(*map(np.array, columns))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: Array) -> Speech:
        return Speech(self.times[rows], self.phases[rows], self.weights[rows], self.working[rows])


@dataclass(frozen=True, eq=False)
class Lesson:
    """The speech, and the path of whoever spoke it."""

    speech: Speech
    walk: Walk

    def shortcoming(self) -> str | None:
        """Why sound and picture cannot be compared, and the cure; None if they can."""
        paired = self.speech.working.sum(1) >= 2
        mouths, seen = self.walk.at(self.speech.times[paired])
        heard, both = paired.sum() * BLOCK, seen.sum() * BLOCK
        if heard < LEAST_SPEECH <= len(self.speech) * BLOCK:
            return "fewer than two microphones work; mend the channels first"
        if heard < LEAST_SPEECH:
            return f"there are {heard:.1f} s of speech, and {LEAST_SPEECH:g} s are needed; talk for a minute"
        if self.walk.crowded > 0.5 and both < heard / 2:
            return "several people are in view, and any may be the talker; record one person alone"
        if both < LEAST_SPEECH:
            return (
                f"one person is in view for {both:.1f} s of the speech, and {LEAST_SPEECH:g} s are needed; "
                "stay in the picture while you talk"
            )
        if self.speech.weights[paired][seen].any(1).sum() * BLOCK < LEAST_SPEECH / 4:
            return "the speech hardly rises above the noise; talk louder, or come nearer"
        sweep = np.degrees(np.ptp(np.percentile(to_angles(mouths[seen])[:, 0], [3, 97])))
        if sweep < LEAST_SWEEP_DEG:
            return (
                f"the person keeps within {sweep:.0f} degrees, and {LEAST_SWEEP_DEG:g} are needed; "
                "walk from one edge of the picture to the other and back while you talk"
            )
        return None


def is_speech(sound: SoundFeatures) -> bool:
    """Whether a block is worth keeping."""
    return sound.voice > _VOICE


def bare(sound: SoundFeatures) -> SoundFeatures:
    """The block without its samples, and without a hold on the blocks that it was made with."""
    return replace(sound, phases=sound.phases.copy(), samples=None, channels=None)


def gather(observations: Iterable[Observation], camera: Camera | None) -> Lesson:
    """Keep the blocks with speech and the looks of the detector, up to a bound on each."""
    sounds: list[SoundFeatures] = []
    looks: list[tuple[float, ...]] = []
    for step in observations:
        camera = step.camera or camera
        if step.heads and step.heads.looked and camera and len(looks) < _MOST_LOOKS:
            looks.append(look_at(upright_heads(step.heads, camera), upright_camera(camera)))
        spoken = [each for each in step.sounds if isinstance(each, SoundFeatures) and is_speech(each)]
        sounds += map(bare, spoken[: _MOST_BLOCKS - len(sounds)])
    return Lesson(Speech.of(sounds), find_walk(looks))

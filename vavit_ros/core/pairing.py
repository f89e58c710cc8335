"""Turns streams of heads, sounds and orientations into steps: the same code live and offline.

A step happens for each camera frame, with the blocks of sound that end within that frame's interval.
While the camera is silent, each block is a step. There is no clock here: a stream is waited for until
the others are `max_wait` seconds ahead of it, so equal input in equal order gives equal steps.

Live, call the `add_` methods of a `Pairing` as messages come; each returns the steps that are then
ready. Offline, `pair` does that for whole streams.
"""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from operator import itemgetter
from statistics import median

from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import BLOCK, Heads, Observation, Sound
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.orientation import PoseTrack
from vavit_ros.core.settings.nodes import MAX_WAIT

JUMP = 0.5
"""A stamp that is this many seconds older than the one before it means that time has started again."""

_MOST_HELD = 128
_ROUNDING = 0.001


@dataclass
class _Stream:
    """How far one input has come. `stale_until`: after a restart, when to stop expecting its own jump."""

    latest: float | None = None
    stale_until: float | None = None


class Pairing:
    """Holds observations until their step is complete, or has waited long enough.

    fps: the frame rate that is assumed until stamps tell.
    on_restart: called when time jumps back, before any step of the new time. What was held is dropped.
    """

    def __init__(
        self, fps: float = 25.0, max_wait: float = MAX_WAIT, on_restart: Callable[[], None] = lambda: None
    ) -> None:
        self._max_wait = max_wait
        self._on_restart = on_restart
        self._camera, self._audio, self._turning = _Stream(), _Stream(), _Stream()
        self._periods = deque([1 / fps], maxlen=9)
        self._frame_count = 0
        self._clear()

    def add_heads(self, heads: Heads, camera: Camera | None = None) -> list[Observation]:
        """Take the next camera frame, and the optics that it was seen through. Frames count from 1."""
        self._frame_count += 1
        previous = self._camera.latest
        if not self._admit(self._camera, heads.time):
            return []
        if previous is not None and heads.time > previous:
            self._periods.append(heads.time - previous)
        step = Observation(heads.time, self._frame_count, heads, camera=camera)
        self._frames.append((heads.time + self._interval + _ROUNDING, step))
        self._blocks_since_frame = 0
        return self._release()

    def add_sound(self, sound: Sound) -> list[Observation]:
        """Take the next block of sound."""
        if not self._admit(self._audio, sound.time + BLOCK):
            return []
        self._sounds.append(sound)
        self._blocks_since_frame += 1
        return self._release()

    def add_orientation(
        self, time: float, rotation: Array, position: Array | None = None
    ) -> list[Observation]:
        """Take the body frame's (3, 3) rotation into a fixed frame, and its (3,) position there, if known."""
        if not self._admit(self._turning, time):
            return []
        self._poses.add(time, rotation, position)
        return self._release()

    def flush(self) -> list[Observation]:
        """Step with all that is held: the input has ended, or paused."""
        return self._release(wait=False)

    def _clear(self) -> None:
        self._frames: deque[tuple[float, Observation]] = deque()
        self._sounds: deque[Sound] = deque()
        self._poses = PoseTrack()
        self._blocks_since_frame = 0
        self._start: float | None = None

    def _admit(self, stream: _Stream, time: float) -> bool:
        """Note a stamp. False for one from before a restart that another stream has already shown."""
        jumped = stream.latest is not None and time < stream.latest - JUMP
        if stream.stale_until is not None:
            if not jumped and time < stream.stale_until:
                return False
        elif jumped:
            self._restart()
        stream.latest, stream.stale_until = time, None
        if self._start is None:
            self._start = time
        return True

    def _restart(self) -> None:
        for stream in (self._camera, self._audio, self._turning):
            if stream.latest is not None:
                stream.stale_until = stream.latest + 2 * JUMP
        self._clear()
        self._on_restart()

    @property
    def _interval(self) -> float:
        return min(median(self._periods), self._max_wait)

    def _reached(self, stream: _Stream) -> float:
        """A stream that has not begun counts as being at the start, and so is waited for once."""
        if stream.latest is None or stream.stale_until is not None:
            return self._start or 0.0
        return stream.latest

    def _is_coming(self, stream: _Stream, needed: float, leader: _Stream) -> bool:
        """Whether `stream` lacks the time `needed` and is still worth waiting for."""
        return self._reached(leader) - self._max_wait <= self._reached(stream) < needed

    def _camera_is_silent(self) -> bool:
        """Both tests are needed: stamps may be offset, and sound may come in bursts."""
        patience = self._interval + self._max_wait
        behind = self._reached(self._audio) - self._reached(self._camera) > patience
        unseen = self._blocks_since_frame
        return unseen > _MOST_HELD or (behind and unseen * BLOCK > patience)

    def _release(self, wait: bool = True) -> list[Observation]:
        steps = []
        alone = not wait or self._camera_is_silent()
        while self._frames and (alone or not self._frame_must_wait()):
            end, step = self._frames.popleft()
            steps.append(self._completed(step, self._sounds_until(end)))
        while alone and self._sounds:
            if wait and self._awaits_orientation(self._sounds[0].time + BLOCK / 2, self._audio):
                break
            sound = self._sounds.popleft()
            steps.append(self._completed(Observation(sound.time), (sound,)))
        return steps

    def _frame_must_wait(self) -> bool:
        end, step = self._frames[0]
        return len(self._frames) <= _MOST_HELD and (
            self._is_coming(self._audio, end - BLOCK, self._camera)
            or self._awaits_orientation(max(step.time, end - BLOCK / 2), self._camera)
        )

    def _awaits_orientation(self, time: float, leader: _Stream) -> bool:
        started = self._turning.latest is not None and len(self._sounds) <= _MOST_HELD
        return started and self._is_coming(self._turning, time, leader)

    def _sounds_until(self, end: float) -> tuple[Sound, ...]:
        sounds = []
        while self._sounds and (self._sounds[0].time + BLOCK <= end or len(self._sounds) > _MOST_HELD):
            sounds.append(self._sounds.popleft())
        return tuple(sounds)

    def _completed(self, step: Observation, sounds: tuple[Sound, ...]) -> Observation:
        orientation, position = self._poses.at(step.time)
        turned = (self._poses.at(sound.time + BLOCK / 2)[0] for sound in sounds)
        known = tuple(rotation for rotation in turned if rotation is not None)
        complete = known if len(known) == len(sounds) else ()
        return replace(
            step, sounds=sounds, orientation=orientation, sound_orientations=complete, position=position
        )


def pair(
    frames: Iterable[tuple[Heads, Camera | None]] = (),
    sounds: Iterable[Sound] = (),
    orientations: Iterable[tuple[float, Array] | tuple[float, Array, Array | None]] = (),
    fps: float = 25.0,
    on_restart: Callable[[], None] = lambda: None,
) -> Iterator[Observation]:
    """The steps of a recording, as a live `Pairing` with no delays gives them. Streams are read lazily."""
    pairing = Pairing(fps, on_restart=on_restart)
    arrivals: Iterable[tuple[float, Callable[..., list[Observation]], tuple[object, ...]]] = heapq.merge(
        ((sample[0], pairing.add_orientation, sample) for sample in orientations),
        ((sound.time + BLOCK, pairing.add_sound, (sound,)) for sound in sounds),
        ((frame[0].time, pairing.add_heads, frame) for frame in frames),
        key=itemgetter(0),
    )
    for _, add, arguments in arrivals:
        yield from add(*arguments)
    yield from pairing.flush()

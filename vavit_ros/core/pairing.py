"""Turns streams of heads, sounds and orientations into steps: the same code live and offline.

A step happens for each camera frame, with the blocks of sound that end within that frame's interval. Where
frames come faster than blocks, a block goes to the frame nearest to its end, which shortens the wait.
While the camera is silent, each block is a step. There is no clock here: a stream is waited for until
the others are `max_wait` seconds ahead of it, so equal input in equal order gives equal steps.

Live, call the `add_` methods of a `Pairing` as messages come; each returns the steps that are then
ready. Offline, `pair` does that for whole streams.
"""

from __future__ import annotations

import heapq
import math
from bisect import insort
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from operator import attrgetter, itemgetter
from statistics import median
from typing import Any

from vavit_ros.core.arrays import Array
from vavit_ros.core.observations import BLOCK, Heads, Observation, Sound
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.orientation import PoseTrack
from vavit_ros.core.settings.nodes import MAX_WAIT
from vavit_ros.core.strays import JUMP, StrayFilter

__all__ = ["JUMP", "MAX_WAIT", "Pairing", "pair"]

_MOST_HELD = 128
_FOLLOWERS = 3
_ROUNDING = 0.001  # seconds
_PROOF = 0.2  # seconds for which stamps must stay out of line to have jumped
_LONGEST_STALL, _STALL_MEMORY = 2.0, 10.0  # seconds
_STALL_MARGIN = 2.0
_FAST_CAMERA = 0.9 * BLOCK  # seconds between frames


class _Stream(StrayFilter[Any]):
    """One input. `stale_until`: after a restart, when to stop expecting its own jump."""

    def __init__(self, take: Callable[[float, Any], None]) -> None:
        super().__init__()
        self.take = take
        self.stale_until: float | None = None


class Pairing:
    """Holds observations until their step is complete, or has waited long enough.

    fps: the frame rate that is assumed until stamps tell.
    on_restart: called when the time of the steps jumps back and stays there, before any step of the new
    time. What was held is dropped. A stray stamp is put back in line, and restarts nothing.
    """

    def __init__(
        self, fps: float = 25.0, max_wait: float = MAX_WAIT, on_restart: Callable[[], None] = lambda: None
    ) -> None:
        self.max_wait = max_wait
        self._on_restart = on_restart
        self._streams = _Stream(self._take_pose), _Stream(self._take_sound), _Stream(self._take_frame)
        self._turning, self._audio, self._camera = self._streams
        self._periods = deque([1 / fps], maxlen=9)
        self._frame_count, self._stall = 0, 0.0
        self._clear()

    def add_heads(self, heads: Heads, camera: Camera | None = None) -> list[Observation]:
        """Take the next camera frame, and the optics that it was seen through. Frames count from 1."""
        self._frame_count += 1
        step = Observation(heads.time, self._frame_count, heads, camera=camera)
        return self._add(self._camera, heads.time, step)

    def add_sound(self, sound: Sound) -> list[Observation]:
        """Take the next block of sound."""
        return self._add(self._audio, sound.time + BLOCK, sound)

    def add_orientation(
        self, time: float, rotation: Array, position: Array | None = None
    ) -> list[Observation]:
        """Take the body frame's (3, 3) rotation into a fixed frame, and its (3,) position there, if known."""
        return self._add(self._turning, time, (rotation, position))

    def flush(self) -> list[Observation]:
        """Step with all that is held: the input has ended, or paused."""
        if self._leader.goes_back and self._leader.has_jumped(0):
            self._restart()
        for stream in self._streams:
            self._take(stream, stream.settle())
        return self._release(wait=False)

    def _clear(self) -> None:
        self._frames: deque[tuple[float, Observation]] = deque()
        self._sounds: deque[Sound] = deque()
        self._poses = PoseTrack()
        self._blocks_since_frame = 0
        self._start: float | None = None
        self._last_frame = math.inf

    def _add(self, stream: _Stream, time: float, item: Any) -> list[Observation]:
        """Sound or poses that go back wait for the camera to do so too. If it goes on, they do."""
        others = [each for each in self._streams if each is not stream and each.stale_until is None]
        present = max((each.latest for each in others if each.latest is not None), default=-math.inf)
        self._take(stream, stream.offer(time, item, present + self.max_wait))
        if not stream.goes_back:
            if stream.has_jumped(0):
                self._take(stream, stream.follow())
        elif stream is self._leader and stream.stale_until is None:
            if stream.has_jumped(_PROOF):
                self._restart()
        elif stream.stale_until is not None or stream.has_jumped(JUMP + self.max_wait + _PROOF):
            self._follow_back(stream)
        return self._release()

    def _restart(self) -> None:
        self._clear()
        for stream in self._streams:
            if stream.goes_back:
                self._follow_back(stream)
            elif stream.latest is not None:
                stream.stale_until = stream.latest + 2 * JUMP
        self._on_restart()

    def _follow_back(self, stream: _Stream) -> None:
        stream.stale_until = None
        if stream is self._audio and stream.held:
            self._sounds.clear()
        self._take(stream, stream.follow())

    def _take(self, stream: _Stream, items: list[tuple[float, Any]]) -> None:
        for time, item in items:
            if stream.stale_until is None or time >= stream.stale_until:
                self._start, stream.stale_until = time if self._start is None else self._start, None
                stream.take(time, item)

    def _take_frame(self, time: float, step: Observation) -> None:
        if time != step.time and step.heads:
            step = replace(step, time=time, heads=replace(step.heads, time=time))
        if time > self._last_frame:
            passed = time - self._last_frame
            self._periods.append(passed)
            stall = min(self._blocks_since_frame * BLOCK - passed, _LONGEST_STALL)
            self._stall = max(stall, self._stall * math.exp(-passed / _STALL_MEMORY))
        self._last_frame, self._blocks_since_frame = time, 0
        reach = self._interval / 2 if self._interval < _FAST_CAMERA else self._interval
        self._frames.append((time + reach + _ROUNDING, step))

    def _take_sound(self, end: float, sound: Sound) -> None:
        sound = sound if end == sound.time + BLOCK else replace(sound, time=end - BLOCK)
        insort(self._sounds, sound, key=attrgetter("time"))
        self._blocks_since_frame += 1

    def _take_pose(self, time: float, pose: tuple[Array, Array | None]) -> None:
        self._poses.add(time, *pose)

    @property
    def _leader(self) -> _Stream:
        """The stream whose times the steps have."""
        silent = self._camera.latest is None or (self._camera_is_silent() and not self._camera.held)
        return self._audio if silent else self._camera

    @property
    def _interval(self) -> float:
        return min(median(self._periods), self.max_wait)

    def _reached(self, stream: _Stream) -> float:
        """A stream that has not begun counts as being at the start, and so is waited for once."""
        if stream.latest is None or stream.stale_until is not None:
            return self._start or 0.0
        return stream.latest

    def _is_coming(self, stream: _Stream, needed: float, leader: _Stream) -> bool:
        """Whether `stream` lacks the time `needed` and is still worth waiting for."""
        return self._reached(leader) - self.max_wait <= self._reached(stream) < needed

    def _camera_is_silent(self) -> bool:
        """Both tests are needed: stamps may be offset, and sound may come in bursts.

        A camera whose frames have lately stalled and then come, as on a loaded machine, is given longer.
        """
        patience = self._interval + max(self.max_wait, _STALL_MARGIN * self._stall)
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
            if not wait and self._is_for_next_frame(self._sounds[-1]):
                break
            sound = self._sounds.popleft()
            steps.append(self._completed(Observation(sound.time), (sound,)))
        return steps

    def _is_for_next_frame(self, sound: Sound) -> bool:
        """A block that ends within a fast camera's last interval does not show that it has fallen silent."""
        late = sound.time + BLOCK - self._last_frame
        return self._interval < _FAST_CAMERA and 0 < late <= self._interval + _ROUNDING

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
    arrivals = heapq.merge(
        _in_turn((sample[0], pairing.add_orientation, sample) for sample in orientations),
        _in_turn((sound.time + BLOCK, pairing.add_sound, (sound,)) for sound in sounds),
        _in_turn((frame[0].time, pairing.add_heads, frame) for frame in frames),
        key=itemgetter(0),
    )
    for _, add, arguments in arrivals:
        yield from add(*arguments)
    yield from pairing.flush()


def _in_turn(arrivals: Iterator[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
    """A stamp in the future must not hold up its stream: nothing arrives later than what follows it."""
    window = deque(islice(arrivals, _FOLLOWERS))
    while window:
        yield min(each[0] for each in window), *window.popleft()[1:]
        window.extend(islice(arrivals, 1))

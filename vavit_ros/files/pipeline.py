"""The three nodes' work, chained over a recording: detector and audio features, pairing, tracker."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, count, repeat
from typing import Generic, TypeVar

from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.errors import InputError
from vavit_ros.core.mounting import published_heads, upright_image
from vavit_ros.core.observations import BLOCK, Directions, Heads, Observation, Sound
from vavit_ros.core.once import Once
from vavit_ros.core.pairing import pair
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.optics import UNKNOWN_CAMERA
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files.recording import Recording
from vavit_ros.files.streams import Frame, Samples, Stream, in_bursts

Item = TypeVar("Item")

_log = logging.getLogger(__name__)
_STEREO = 2
_NO_PLACES = "the microphones' places are unknown"
_GIVE_PLACES = "give --preset, an `array` in the rig file, or a --map from `vavit calibrate`"


def track(
    recording: Recording, settings: Settings | None = None, audio_map: AudioMap | None = None
) -> Iterator[SpeakerArray]:
    """Who is where and who speaks, at each step. The recording is read as the steps are taken."""
    return (step for _, step in steps(recording, settings or Settings(), audio_map))


def steps(
    recording: Recording, settings: Settings, audio_map: AudioMap | None = None
) -> Iterator[tuple[Observation, SpeakerArray]]:
    """The same, each after what it took."""
    from vavit_ros.core.tracking.tracker import Tracker

    tracker = Tracker(recording.rig, settings, audio_map)
    for observation in observe(recording, settings, tracker.reset, _is_one_microphone(recording, audio_map)):
        with _blamed(recording.audio):
            step = tracker.step(observation)
        yield observation, step
    if tracker.skipped_boxes:
        _log.warning("%d boxes were skipped: they were NaN, empty or duplicated", tracker.skipped_boxes)


def observe(
    recording: Recording,
    settings: Settings,
    on_restart: Callable[[], None] = lambda: None,
    one_microphone: bool = False,
) -> Iterator[Observation]:
    """What each step takes. `on_restart` is called where a bag's stamps jump back."""
    fps = (recording.rig.camera or UNKNOWN_CAMERA).fps
    restarts = 0
    frames, sounds = in_bursts(see(recording, settings)), in_bursts(hear(recording, settings, one_microphone))
    for observation in pair(frames, sounds, recording.orientation or (), fps, on_restart):
        while restarts < len(recording.restarts) and recording.restarts[restarts] <= observation.time:
            restarts += 1
            on_restart()
        yield observation


def see(recording: Recording, settings: Settings) -> Iterator[tuple[Heads, Camera | None]]:
    """The heads in each camera frame, and its optics. Detections go on, empty, for as long as the run."""
    camera = recording.rig.camera or UNKNOWN_CAMERA
    if recording.images and recording.detections:
        for frame, heads in zip(
            recording.images, chain(recording.detections, repeat(Heads(0))), strict=False
        ):
            yield replace(heads, time=frame.time), frame.camera
    elif recording.images:
        yield from _detect(recording.images, settings, camera.boxes)
    elif recording.detections:
        frames = _end(recording, settings) * camera.fps
        yield from zip(_padded(recording.detections, frames, lambda n: Heads(n / camera.fps)), repeat(None))


def hear(recording: Recording, settings: Settings, one_microphone: bool = False) -> Iterator[Sound]:
    """Each block of sound, on the camera's clock. Directions go on, silent, for as long as the run."""
    if recording.playback and not recording.audio:
        _log.warning("%s: is not used, as there is no sound to take it out of", recording.playback.name)
    if recording.directions:
        offset = settings.audio.audio_offset
        blocks = (_end(recording, settings) - offset) / BLOCK
        for block in _padded(recording.directions, blocks, lambda n: Directions(n * BLOCK)):
            yield replace(block, time=round(block.time + offset, 6))
    elif recording.audio:
        yield from _describe(recording, settings, one_microphone)


def _is_one_microphone(recording: Recording, audio_map: AudioMap | None) -> bool:
    """True if nothing says what directions the sound comes from. Only lips can then tell whose it is."""
    audio, array = recording.audio, recording.rig.array
    if not audio or audio_map or (array and array.microphones):
        return False
    if not (recording.images or recording.detections):
        raise InputError(f"{audio.name}: {_NO_PLACES}; {_GIVE_PLACES}")
    if recording.detections:
        result = "and boxes show no lips, so people are tracked by sight alone"
        _log.warning("%s: %s, %s; %s", audio.name, _NO_PLACES, result, _GIVE_PLACES)
    elif next((chunk.values.shape[1] for chunk in audio), 0) > _STEREO:
        _log.warning("%s: %s, so they count as one; %s", audio.name, _NO_PLACES, _GIVE_PLACES)
    return True


def _detect(images: Stream[Frame], settings: Settings, boxes: str) -> Iterator[tuple[Heads, Camera]]:
    from vavit_ros.core.vision.detector import PersonDetector

    detector = PersonDetector(settings, boxes)
    for frame in images:
        image = frame.image() if detector.is_due(frame.time) else None
        if image is None:
            yield Heads(frame.time, looked=False), frame.camera
        else:
            heads = detector.detect(upright_image(image, frame.camera), frame.time)
            yield published_heads(heads, frame.camera), frame.camera


def _describe(recording: Recording, settings: Settings, one_microphone: bool) -> Iterator[Sound]:
    """What the robot says is told to the front end before the chunk of sound that may hold it."""
    from vavit_ros.core.audio.front_end import AudioFrontEnd

    audio, offset = recording.audio, settings.audio.audio_offset
    assert audio
    played = _Queue(recording.playback or (), lambda chunk: chunk.time)
    said = _Queue(recording.robot_speaking or (), lambda change: change[0] - offset)
    form, once = None, Once(__name__)
    for chunk in audio:
        if form != (chunk.rate, chunk.values.shape[1]):
            form = chunk.rate, chunk.values.shape[1]
            with _blamed(audio):
                front_end = AudioFrontEnd(*form, recording.rig.array, settings, one_microphone)
        end = chunk.time + len(chunk.values) / chunk.rate
        for piece in played.before(end):
            with _blamed(recording.playback):
                front_end.feed_playback(piece.values, piece.rate, piece.time)
        for time, is_speaking in said.before(end):
            front_end.set_robot_speaking(is_speaking, time)
        yield from front_end.feed(chunk.values, chunk.time)
        for channel, fault in front_end.faults.items():
            once.warn(f"{audio.name}: channel {channel} {fault}, at {chunk.time:.1f} s", f"{channel} {fault}")


class _Queue(Generic[Item]):
    """A stream that is read as far as another has come."""

    def __init__(self, items: Iterable[Item], time_of: Callable[[Item], float]) -> None:
        self._items, self._time_of = iter(items), time_of
        self._next = next(self._items, None)

    def before(self, time: float) -> Iterator[Item]:
        while self._next is not None and self._time_of(self._next) < time:
            yield self._next
            self._next = next(self._items, None)


@contextmanager
def _blamed(stream: Stream[Samples] | None) -> Iterator[None]:
    """Put the stream's name before a refusal by the core, which knows no names."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{stream.name}: {error}") if stream else error from None


def _end(recording: Recording, settings: Settings) -> float:
    """When the longest input ends, on the camera's clock."""
    offsets = dict.fromkeys(("audio", "directions"), settings.audio.audio_offset)
    streams = replace(recording, playback=None, robot_speaking=None).streams
    return max(stream.duration + offsets.get(name, 0) for name, stream in streams.items())


def _padded(items: Iterable[Item], length: float, filler: Callable[[int], Item]) -> Iterator[Item]:
    """The items, and then `filler(index)` until there are `length`, rounded up."""
    counter = count()
    yield from (item for item, _ in zip(items, counter, strict=False))
    yield from map(filler, range(next(counter), math.ceil(length - 1e-3)))

"""The three nodes' work, chained over a recording: detector and audio features, pairing, tracker."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, count, repeat
from typing import TypeVar

from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.errors import InputError
from vavit_ros.core.observations import BLOCK, Directions, Heads, Observation, Sound
from vavit_ros.core.once import Once
from vavit_ros.core.pairing import pair
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.optics import UNKNOWN_CAMERA
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files.recording import Recording
from vavit_ros.files.streams import Frame, Samples, Stream, in_bursts

Item = TypeVar("Item")

_log = logging.getLogger(__name__)


def track(
    recording: Recording, settings: Settings | None = None, audio_map: AudioMap | None = None
) -> Iterator[SpeakerArray]:
    """Who is where and who speaks, at each step. The recording is read as the steps are taken."""
    from vavit_ros.core.tracking.tracker import Tracker

    settings = settings or Settings()
    tracker = Tracker(recording.rig, settings, audio_map)
    for observation in observe(_audible(recording, audio_map), settings, tracker.reset):
        try:
            step = tracker.step(observation)
        except InputError as error:
            raise InputError(f"{recording.audio.name}: {error}") if recording.audio else error from None
        yield step
    if tracker.skipped_boxes:
        _log.warning("%d boxes were skipped: they were NaN, empty or duplicated", tracker.skipped_boxes)


def observe(
    recording: Recording, settings: Settings, on_restart: Callable[[], None] = lambda: None
) -> Iterator[Observation]:
    """What each step takes. `on_restart` is called where a bag's stamps jump back."""
    fps = (recording.rig.camera or UNKNOWN_CAMERA).fps
    restarts = 0
    frames, sounds = in_bursts(see(recording, settings)), in_bursts(hear(recording, settings))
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


def hear(recording: Recording, settings: Settings) -> Iterator[Sound]:
    """Each block of sound, on the camera's clock. Directions go on, silent, for as long as the run."""
    if recording.directions:
        offset = settings.audio.audio_offset
        blocks = (_end(recording, settings) - offset) / BLOCK
        for block in _padded(recording.directions, blocks, lambda n: Directions(n * BLOCK)):
            yield replace(block, time=round(block.time + offset, 6))
    elif recording.audio:
        yield from _describe(recording.audio, settings, recording.rig.array)


def _audible(recording: Recording, audio_map: AudioMap | None) -> Recording:
    """The recording without its sound, if nothing says what directions that comes from."""
    array = recording.rig.array
    if not recording.audio or audio_map or (array and array.microphones):
        return recording
    lack = f"{recording.audio.name}: the microphones' places are unknown"
    cure = "give --preset, an `array` in the rig file, or a --map from `vavit calibrate`"
    if not (recording.images or recording.detections):
        raise InputError(f"{lack}; {cure}")
    _log.warning("%s, so people are tracked by sight alone; %s", lack, cure)
    return replace(recording, audio=replace(recording.audio, read=tuple))


def _detect(images: Stream[Frame], settings: Settings, boxes: str) -> Iterator[tuple[Heads, Camera]]:
    from vavit_ros.core.vision.detector import PersonDetector

    detector = PersonDetector(settings, boxes)
    for frame in images:
        image = frame.image() if detector.is_due(frame.time) else None
        yield (
            Heads(frame.time, looked=False) if image is None else detector.detect(image, frame.time),
            frame.camera,
        )


def _describe(audio: Stream[Samples], settings: Settings, array: MicrophoneArray | None) -> Iterator[Sound]:
    from vavit_ros.core.audio.front_end import AudioFrontEnd

    form, once = None, Once(__name__)
    for chunk in audio:
        if form != (chunk.rate, chunk.values.shape[1]):
            form = chunk.rate, chunk.values.shape[1]
            try:
                front_end = AudioFrontEnd(*form, array, settings)
            except InputError as error:
                raise InputError(f"{audio.name}: {error}") from None
        yield from front_end.feed(chunk.values, chunk.time)
        for channel, fault in front_end.faults.items():
            once.warn(f"{audio.name}: channel {channel} {fault}, at {chunk.time:.1f} s", f"{channel} {fault}")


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

"""The streams of a recording: their rates and their gaps."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vavit_ros.core.observations import Heads
from vavit_ros.files.recording import Recording
from vavit_ros.files.streams import Frame, Samples, Stream
from vavit_ros.tools.checking.findings import FAULT, FINE, Finding

_LOST_SOUND = 0.02  # seconds, from which the audio features start afresh
_LOST_FRAMES = 0.25
_SLOWEST = 5.0  # images a second
_UNEVEN_ENDS = 2.5


@dataclass
class _Gaps:
    """Counts the pauses between items that are longer than `least` seconds."""

    least: float
    items: int = 0
    first: float = 0.0
    last: float = 0.0
    count: int = 0
    longest: tuple[float, float] = (0.0, 0.0)

    def add(self, start: float, duration: float = 0.0) -> None:
        if not self.items:
            self.first = start
        elif start - self.last > self.least:
            self.count += 1
            self.longest = max(self.longest, (start - self.last, self.last))
        self.items, self.last = self.items + 1, start + duration

    @property
    def rate(self) -> float:
        return (self.items - 1) / max(self.last - self.first, 1e-9)

    def finding(self, subject: str, about: str) -> Finding:
        about += f", {self.last - self.first:.1f} s"
        if not self.count:
            return Finding(subject, FINE, f"{about}, no gaps.")
        gaps = f"{self.count} gap(s), the longest {self.longest[0]:.2f} s at {self.longest[1]:.1f} s"
        return Finding(subject, FAULT, f"{about}, with {gaps}: the driver or the recorder lost messages.")


def check_streams(recording: Recording) -> list[Finding]:
    """A finding for each stream."""
    checks: dict[str, Any] = {
        "images": _check_images,
        "detections": _check_detections,
        "audio": _check_sound,
        "playback": _check_playback,
        "directions": _check_directions,
        "orientation": _check_orientation,
    }
    findings = [checks[name](stream) for name, stream in recording.streams.items() if name in checks]
    if recording.images and recording.audio:
        ends = recording.images.duration, recording.audio.duration
        if np.ptp(ends) > _UNEVEN_ENDS:
            words = (
                "The images end at {:.1f} s and the sound at {:.1f} s: one stopped, or their clocks differ."
            )
            findings.append(Finding("streams", FAULT, words.format(*ends)))
    return findings


def _check_images(stream: Stream[Frame]) -> Finding:
    gaps, sizes = _Gaps(_LOST_FRAMES), {}
    for frame in stream:
        gaps.add(frame.time)
        sizes[f"{frame.camera.width} x {frame.camera.height}"] = True
    about = f"{stream.name}: {' and '.join(sizes)}, {gaps.rate:.1f} a second"
    if gaps.rate < _SLOWEST:
        return Finding("images", FAULT, f"{about}. That is too few to follow a walker; raise the frame rate.")
    return gaps.finding("images", about)


def _check_sound(stream: Stream[Samples]) -> Finding:
    gaps, forms = _Gaps(_LOST_SOUND), {}
    for chunk in stream:
        gaps.add(chunk.time, len(chunk.values) / chunk.rate)
        forms[f"{chunk.values.shape[1]} channel(s) at {chunk.rate} Hz"] = True
    if not forms:
        return Finding("sound", FAULT, f"{stream.name}: no message could be read; record bare PCM.")
    return gaps.finding("sound", f"{stream.name}: {' and '.join(forms)}")


def _check_playback(stream: Stream[Samples]) -> Finding:
    """It may pause while the robot is silent."""
    seconds = sum(np.count_nonzero(chunk.values.any(1)) / chunk.rate for chunk in stream)
    return Finding("playback", FINE, f"{stream.name}: {seconds:.1f} s that are not silent.")


def _check_orientation(stream: Stream[Any]) -> Finding:
    gaps = _Gaps(1.0)
    for time, *_ in stream:
        gaps.add(time)
    return gaps.finding("orientation", f"{stream.name}: {max(gaps.rate, 0):.1f} a second")


def _check_detections(stream: Stream[Heads]) -> Finding:
    return _filled("detections", stream, (len(heads.boxes) for heads in stream))


def _check_directions(stream: Stream[Any]) -> Finding:
    return _filled("directions", stream, (len(block.azimuths) for block in stream))


def _filled(subject: str, stream: Stream[Any], counts: Iterable[int]) -> Finding:
    """In these files an empty step is no gap: nobody was there, or nobody spoke."""
    filled = np.fromiter(counts, bool)
    if not filled.any():
        return Finding(subject, FAULT, f"{stream.name}: is empty.")
    rate = f"{len(filled) / max(stream.duration, 1e-9):.1f} steps a second"
    words = f"{stream.name}: {rate}, {stream.duration:.1f} s, {filled.mean():.0%} with {subject}."
    return Finding(subject, FINE, words)

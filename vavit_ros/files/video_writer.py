"""MP4 files that play in a browser: H.264 pictures, with AAC sound if there is any."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from vavit_ros.core.arrays import Array

SOUND_RATE = 48_000


class VideoWriter:
    """A context manager that writes frames at a steady rate. All are scaled to the size of the first."""

    def __init__(self, path: Path | str, fps: float, with_sound: bool = False) -> None:
        self._file = av.open(f"file:{path}", "w", format="mp4", options={"movflags": "+faststart"})
        rate = Fraction(fps).limit_denominator(1001)
        self._video: Any = self._file.add_stream("libx264", rate, {"preset": "veryfast", "crf": "20"})
        self._codec = self._video.codec_context
        self._codec.pix_fmt, self._codec.thread_count = "yuv420p", 1
        self._codec.colorspace = 6  # BT.601, as frames are converted; else players guess
        self._audio: Any = self._file.add_stream("aac", SOUND_RATE, layout="mono") if with_sound else None
        self._frames = self._samples = 0

    def __enter__(self) -> VideoWriter:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        with self._file:
            for stream in self._file.streams if self._frames and not error else ():
                self._file.mux(stream.encode(None))  # type: ignore[attr-defined]

    def write(self, image: Array) -> None:
        """Add a (height, width, 3) uint8 BGR frame."""
        if not self._frames:
            self._codec.height, self._codec.width = (side + side % 2 for side in image.shape[:2])
        frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(image), format="bgr24")
        frame.pts = self._frames
        self._frames += 1
        self._file.mux(self._video.encode(frame))

    def write_sound(self, samples: Array) -> None:
        """Add (n,) samples from -1 to 1 at `SOUND_RATE`, after the first frame."""
        frame = av.AudioFrame.from_ndarray(samples.astype(np.float32)[None], format="fltp", layout="mono")
        frame.sample_rate, frame.pts = SOUND_RATE, self._samples
        self._samples += len(samples)
        self._file.mux(self._audio.encode(frame))

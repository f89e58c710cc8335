"""Video topics, from a bag or from rclpy alike: FFMPEGPacket, CompressedVideo, or a CompressedImage."""

from __future__ import annotations

import heapq
from itertools import count
from typing import Any

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_IMAGE_SIDE

_CODECS = {"264": "h264", "265": "hevc", "hevc": "hevc", "vp9": "vp9", "vpx": "vp8", "vp8": "vp8"}
_CODECS |= {"av1": "libdav1d", "mjpeg": "mjpeg", "mpeg4": "mpeg4", "mpeg2": "mpeg2video"}
"""FFmpeg's decoder, by a part of the name of the codec or of its encoder."""
_MOST_REORDERED = 32  # packets


def is_video(message: Any) -> bool:
    """True for a packet that only a `VideoDecoder` can read."""
    if hasattr(message, "pts") or hasattr(message, "timestamp"):
        return True
    return _decoder_of(getattr(message, "format", "")) not in (None, "mjpeg")


class VideoDecoder:
    """Decodes one topic, of which it needs every packet. There is no picture before the first key frame."""

    def __init__(self) -> None:
        self._name: str | None = None
        self._codec: Any = None
        self._numbers = count()
        self._pending: list[tuple[int, int, int]] = []

    def decode(self, message: Any, stamp: int, arrival: int) -> list[tuple[int, int, Any]]:
        """The frames that this packet completes, for `to_pixels`, each after its own stamp and arrival."""
        import av

        label = message.encoding if hasattr(message, "encoding") else message.format
        if (name := _decoder_of(label)) not in av.codecs_available:
            raise InputError(f"video coded as {label!r} is not read; publish H.264, H.265, VP9 or AV1")
        if name != self._name:
            self._name, self._pending = name, []
            self._codec = av.CodecContext.create(str(name), "r")
            self._codec.thread_count = 1
            self._codec.options = {"max_pixels": str(MAX_IMAGE_SIDE**2)}
        if not len(message.data):  # an empty packet would end the stream
            return []
        packet = av.Packet(bytes(message.data))
        packet.pts = number = next(self._numbers)
        return self._frames(packet, (stamp, arrival, number))

    def finish(self) -> list[tuple[int, int, Any]]:
        """The frames that were held back to be reordered."""
        frames, self._name = self._frames(None) if self._name else [], None
        return frames

    def _frames(self, packet: Any, *times: tuple[int, int, int]) -> list[tuple[int, int, Any]]:
        """Frames come out as they are shown, so each takes the earliest stamp that is left."""
        import av

        try:
            frames = self._codec.decode(packet)
        except av.FFmpegError:
            return []
        self._pending = sorted([*self._pending, *times], key=lambda each: each[2])[-_MOST_REORDERED:]
        timed = []
        for frame in frames:
            if frame.key_frame:  # earlier packets that have given no frame never will
                self._pending = [each for each in self._pending if each[2] >= (frame.pts or 0)]
            if self._pending:
                heapq.heapify(self._pending)
                timed.append((*heapq.heappop(self._pending)[:2], frame))
        return timed


def to_pixels(frame: Any) -> Array:
    """A decoded frame as (height, width, 3) uint8 BGR."""
    return frame.to_ndarray(format="bgr24")


def _decoder_of(label: str) -> str | None:
    name = label.lower().partition(";")[0]
    return next((decoder for part, decoder in _CODECS.items() if part in name), None)

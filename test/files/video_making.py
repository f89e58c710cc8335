"""Videos as cameras and phones save them."""

import struct
from fractions import Fraction

import av
import numpy as np

MILLISECOND = Fraction(1, 1000)


def write_movie(
    path, images, times=None, sound=None, rate=16_000, start=0.0, codecs=("ffv1", "flac"), shape=None
):
    """BGR images at these times, and (n, channels) sound from `start`. shape: a pixel's aspect."""
    times = np.arange(len(images)) / 25 if times is None else times
    with av.open(str(path), "w") as file:
        height, width = images[0].shape[:2]
        form = "bgr0" if codecs[0] == "ffv1" else "yuv420p"
        video = file.add_stream(codecs[0], 25, width=width, height=height, pix_fmt=form)
        video.codec_context.time_base, video.codec_context.thread_count = MILLISECOND, 1
        if shape:
            video.codec_context.sample_aspect_ratio = shape
        if sound is not None:
            track = add_track(file, codecs[1], rate, sound.shape[1])
        for time, image in zip(times, images, strict=True):
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(image), "bgr24")
            frame.pts, frame.time_base = round(time * 1000), MILLISECOND
            file.mux(video.encode(frame))
        file.mux(video.encode())
        if sound is not None:
            file.mux(track.encode(sound_frame(track, sound, start)) + track.encode())
    return path


def add_track(file, codec, rate, channels):
    return file.add_stream(codec, rate, layout={1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}[channels])


def sound_frame(track, samples, start=0.0):
    frame = av.AudioFrame.from_ndarray(samples.astype(np.float32).reshape(1, -1), "flt", track.layout.name)
    frame.sample_rate, frame.pts, frame.time_base = (
        track.rate,
        round(start * track.rate),
        Fraction(1, track.rate),
    )
    return frame


def tag(path, a, b, c, d):
    """Set the display matrix of an MP4's first track: a stored pixel (x, y) shows at (ax + cy, bx + dy)."""
    data = bytearray(path.read_bytes())
    place = data.rindex(b"moov")
    place = data.index(b"tkhd", place) + 44
    data[place : place + 20] = struct.pack(">5i", a << 16, b << 16, 0, c << 16, d << 16)
    path.write_bytes(data)
    return path

"""Small bags for the tests. They are written by the `rosbags` library, so our readers meet its files."""

import numpy as np

from vavit_ros.files.bags.writer import START, BagWriter
from vavit_ros.files.recording import Inputs, open_recording

RATE, CHUNK, FPS = 16_000, 640, 25
STORAGES = {"mcap": "bag", "sqlite3": "bag", "ros1": "old.bag"}


def picture(index, size=(24, 32)):
    """Noise, so that it does not compress, with its index in the first pixel."""
    image = np.random.default_rng(index).integers(0, 256, (*size, 3), np.uint8)
    image[0, 0] = index % 256
    return image


def chunk(index, channels=4):
    return (np.random.default_rng(index).integers(-9000, 9000, (CHUNK, channels)) / 32768).astype(np.float32)


def stamped(seconds):
    """A header with this stamp, in seconds from the bag's start; None gives a stamp of zero."""
    sec, nanosec = (0, 0) if seconds is None else divmod(START + round(seconds * 1e9), 10**9)
    return {"stamp": {"sec": sec, "nanosec": nanosec}}


def write_plain(
    folder, storage="mcap", mgonzs13=False, frames=50, compression=None, size=(24, 32), length=CHUNK
):
    """A camera and four microphones, with ros-drivers' audio_info only near the end."""
    path = folder / STORAGES[storage]
    bag = BagWriter(path, storage, mgonzs13)
    if compression:
        bag.writer.set_compression(*compression)
    with bag:
        for index in range(frames):
            bag.image(index / FPS, picture(index, size))
            bag.sound(index / FPS, chunk(index)[:length], RATE)
            if index == frames // 4 and not mgonzs13:
                bag.audio_info(index / FPS, 4, RATE)
    return path


def opened(path, **flags):
    return open_recording(Inputs(bag=path, **flags))


def times(stream):
    return [item.time for item in stream]

"""Short, small, silent animations."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import numpy as np
from PIL import Image

from vavit_ros.core.arrays import Array
from vavit_ros.core.errors import InputError

MOST_FPS = 12.5
MOST_SECONDS = 30
"""All frames are held at once, to choose their colours."""
COLOURS = 127
UNCHANGED, SETTLED = 14, 5
"""A pixel that changes by less keeps its value, so that a camera's noise takes no room.
One that has just changed takes the second limit, or whatever moves would leave specks behind."""


def write_gif(path: Path, images: Iterable[Array], fps: float) -> None:
    """Write (height, width, 3) uint8 BGR frames of one size, to play in a loop."""
    most = round(MOST_SECONDS * fps) + 1
    frames: list[Array] = []
    changed = np.array(False)
    for image in islice(images, most + 1):
        before, now = frames[-1] if frames else image[..., ::-1], image[..., ::-1]
        change = abs(now.astype(np.int16) - before).max(axis=2, keepdims=True)
        changed = change >= np.where(changed, SETTLED, UNCHANGED)
        frames.append(np.where(changed, now, before))
    if len(frames) > most:
        raise InputError(f"{path.name}: a GIF lasts {MOST_SECONDS} s at most; give --end, or write an .mp4")
    sample = Image.fromarray(np.vstack(frames[:: 1 + len(frames) // 8]))
    palette = sample.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (
        Image.fromarray(each).quantize(palette=palette, dither=Image.Dither.NONE) for each in frames
    )
    first.save(
        path, "GIF", save_all=True, append_images=rest, duration=round(1000 / fps), loop=0, optimize=True
    )

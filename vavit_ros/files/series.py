"""The CSV files of directions and of orientation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_DIRECTIONS, MAX_FILE_SECONDS, MAX_PLACE
from vavit_ros.core.observations import BLOCK, Directions
from vavit_ros.core.rig.orientation import between
from vavit_ros.core.rig.rotations import from_rpy, wrap
from vavit_ros.files.sorted_rows import SortedRows
from vavit_ros.files.streams import Orientation, Stream
from vavit_ros.files.table import Row, Table
from vavit_ros.files.text import refusal

_EARLIEST = -60.0
_WIDEST_SPACING = 0.1


def open_directions(path: Path | str) -> Stream[Directions]:
    """A block for every 40 ms up to the last row's. One with no rows is silence."""
    rows = _timed_rows(path, ("azimuth_deg",), ("elevation_deg",))
    blocks = SortedRows(_direction(path, *row) for row in rows)
    block, count = blocks.fullest()
    if count > MAX_DIRECTIONS:
        cause = f"{count} directions in the 40 ms from {block * BLOCK:.2f} s"
        raise InputError(f"{path}: {cause} are over the limit of {MAX_DIRECTIONS}; keep the strongest")

    def read() -> Iterator[Directions]:
        upcoming = 0
        for index, values in blocks:
            yield from (Directions(silent * BLOCK) for silent in range(upcoming, int(index)))
            azimuths, elevations = np.radians(values).T
            yield Directions(index * BLOCK, wrap(azimuths), elevations)
            upcoming = int(index) + 1

    return Stream(str(path), 0.0 if blocks.last is None else (blocks.last + 1) * BLOCK, read)


def open_orientation(path: Path | str) -> Stream[Orientation]:
    """The rows by rising time. With the columns x and y, and z if it is not 0, they have places too."""
    samples = SortedRows(_poses(path))
    if samples.last is None:
        raise InputError(f"{path}: has no rows; leave it out if the rig stands still")

    def read() -> Iterator[Orientation]:
        return _filled(
            (time, from_rpy(*np.radians(row[:3])), np.array(row[3:]) if row[3:] else None)
            for time, (row, *_) in samples
        )

    return Stream(str(path), samples.last, read)


def _poses(path: Path | str) -> Iterator[tuple[float, list[float]]]:
    """Each row's time, its three angles, and its place if the file has places."""
    has_places = None
    for line, (time, *angles, x, y, z) in _timed_rows(
        path, ("roll_deg", "pitch_deg", "yaw_deg"), tuple("xyz")
    ):
        place = [] if all(map(math.isnan, (x, y, z))) else [x, y, 0.0 if math.isnan(z) else z]
        has_places = bool(place) if has_places is None else has_places
        if has_places != bool(place) or not all(abs(value) <= MAX_PLACE for value in place):
            raise refusal(path, line, "give x and y in metres in every row, or in none")
        yield time, angles + place


def _filled(samples: Iterator[Orientation]) -> Iterator[Orientation]:
    """A step waits only briefly for the next sample, so rows that are far apart get samples between them."""
    start, first, here = next(samples)
    yield start, first, here
    for end, last, there in samples:
        parts = math.ceil((end - start) / _WIDEST_SPACING - 1e-6)
        for share in (part / parts for part in range(1, parts)):
            place = None if here is None or there is None else here + (there - here) * share
            yield start + (end - start) * share, between(first, last, share), place
        yield end, last, there
        start, first, here = end, last, there


def _timed_rows(path: Path | str, needed: tuple[str, ...], optional: tuple[str, ...] = ()) -> Iterator[Row]:
    for line, values in Table(path).columns(("time", *needed), optional):
        if not _EARLIEST <= values[0] <= MAX_FILE_SECONDS:
            cause = f"time {values[0]:g} is outside {_EARLIEST:g} to {MAX_FILE_SECONDS}"
            raise refusal(path, line, f"{cause}; give seconds from the start of the recording")
        yield line, values


def _direction(path: Path | str, line: int, values: list[float]) -> tuple[float, list[float]]:
    time, azimuth, elevation = values
    if abs(azimuth) > 720 or abs(elevation) > 90:
        raise refusal(path, line, "give azimuth from -360 to 360 degrees, and elevation from -90 to 90")
    return math.floor(time / BLOCK + 1e-6), [azimuth, elevation]

"""The file of a learned map: NumPy's .npz, with plain numbers and text only. See docs/formats.md."""

from __future__ import annotations

import zipfile
import zlib
from dataclasses import fields
from pathlib import Path
from tokenize import TokenError

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import BANDS, BINS_PER_BAND, microphone_pairs
from vavit_ros.core.audio.gllim import Gllim
from vavit_ros.core.audio.learned_map import LearnedMap
from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_MAP_BYTES, MAX_MAP_REGIONS, MAX_MICROPHONES
from vavit_ros.files.atomic import whole_file
from vavit_ros.files.text import require_file

FORMAT_VERSION = 1
_LARGEST = 1e6
_UNREADABLE = ValueError, OSError, EOFError, RuntimeError, MemoryError, OverflowError, SyntaxError, TypeError
_DAMAGED = zipfile.BadZipFile, zlib.error, TokenError


def load_map(path: Path | str) -> AudioMap:
    """The map that `vavit calibrate` wrote, ready for the tracker."""
    return read_learned_map(path).audio_map()


def save_map(learned: LearnedMap, path: Path | str) -> None:
    """Write the file, whole or not at all, under exactly this name."""
    arrays = {
        each.name: np.stack([getattr(band, each.name) for band in learned.bands]) for each in fields(Gllim)
    }
    arrays["pieces"] = arrays["pieces"].astype(np.float32)
    arrays |= {each.name: getattr(learned, each.name) for each in fields(LearnedMap) if each.name != "bands"}
    with whole_file(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, array in {"format_version": FORMAT_VERSION, **arrays}.items():
            # An entry made by hand has no date, so the same map gives the same bytes.
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as entry:
                np.lib.format.write_array(entry, np.asarray(array))


def read_learned_map(path: Path | str) -> LearnedMap:
    """The model as it was saved. Refuses whatever else the file may be."""
    require_file(path)
    try:
        return _checked(_read_arrays(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (*_UNREADABLE, *_DAMAGED) as error:
        raise InputError(
            f"{path}: is no audio map, or is damaged; make one with `vavit calibrate`"
        ) from error


def _read_arrays(path: Path | str) -> dict[str, Array]:
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_MAP_BYTES:
            raise InputError(f"holds over {MAX_MAP_BYTES >> 20} MB, which no map does; is it the right file?")
        return {
            name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name), allow_pickle=False)
            for name in archive.namelist()
        }


def _checked(arrays: dict[str, Array]) -> LearnedMap:
    version = _numbers(arrays, "format_version", ())
    if version != FORMAT_VERSION:
        raise InputError(
            f"has format version {version:g}, and this release reads {FORMAT_VERSION}; upgrade it"
        )
    microphones = _numbers(arrays, "microphones", ())
    _require(microphones in range(2, MAX_MICROPHONES + 1), "microphones")
    feature = arrays.get("feature", np.zeros(0))
    _require(feature.dtype.kind == "U" and feature.shape == (), "feature")
    pairs = len(microphone_pairs(int(microphones))[0])
    coverage = _numbers(arrays, "coverage", (2, 2))
    _require((coverage[0] <= coverage[1]).all() and (abs(coverage) <= [np.pi, np.pi / 2]).all(), "coverage")
    baselines = _numbers(arrays, "baselines", (pairs, 3))
    return LearnedMap(int(microphones), str(feature), coverage, baselines, _bands(arrays, pairs))


def _bands(arrays: dict[str, Array], pairs: int) -> tuple[Gllim, ...]:
    regions = arrays.get("priors", np.zeros(0)).size // BANDS
    _require(1 <= regions <= MAX_MAP_REGIONS, "priors")
    priors = _numbers(arrays, "priors", (BANDS, regions))
    centres = _numbers(arrays, "centres", (BANDS, regions, 2))
    spreads = _numbers(arrays, "spreads", (BANDS, regions, 2, 2))
    pieces = _numbers(arrays, "pieces", (BANDS, regions, 3, BINS_PER_BAND, 2 * pairs))
    variances = _numbers(arrays, "variances", (BANDS, BINS_PER_BAND, 2 * pairs))
    _require(priors.min() > 1e-100, "priors")
    _require(variances.min() > 1 / _LARGEST, "variances")
    symmetric = np.allclose(spreads, spreads.swapaxes(2, 3), rtol=1e-6, atol=0)
    _require(symmetric and np.linalg.eigvalsh(spreads).min() > 1e-14, "spreads")
    return tuple(map(Gllim, priors, centres, spreads, pieces, variances))


def _numbers(arrays: dict[str, Array], name: str, shape: tuple[int, ...]) -> Array:
    array = arrays.get(name, np.array(""))
    _require(array.dtype.kind in "fiu" and array.shape == shape and (abs(array) < _LARGEST).all(), name)
    return array.astype(float)


def _require(holds: object, name: str) -> None:
    if not holds:
        raise InputError(
            f"is no whole audio map: `{name}` is missing or wrong; make one with `vavit calibrate`"
        )

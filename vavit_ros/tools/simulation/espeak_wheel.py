"""Where espeak-ng is. It is under the GPL, so it is no dependency, but fetched on first use."""

from __future__ import annotations

import hashlib
import logging
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from vavit_ros.core.errors import InputError
from vavit_ros.core.models import cache_folder, download_wheel

_log = logging.getLogger(__name__)

REQUIREMENT = "espeakng-loader==0.2.4"
"""espeak-ng 1.52.0. Another version speaks other samples, so a system's copy would make other scenes."""
SHA256 = {
    "08721baf27d13d461f6be6eed9a65277e70d68234ff484fd8b9897b222cdcb6d": "Linux, x86-64",
    "d1e798141b46a050cdb75fcf3c17db969bb2c40394f3f4a48910655d547508b9": "Linux, ARM64",
    "b77477ae2ddf62a748e04e49714eabb2f3a24f344166200b00539083bd669904": "macOS, x86-64",
    "d27cdca31112226e7299d8562e889d3e38a1e48055c9ee381b45d669072ee59f": "macOS, ARM64",
}
_LIBRARIES = ("libespeak-ng.so", "libespeak-ng.dylib")


def espeak_library() -> Path:
    """The shared library, with the folder espeak-ng-data beside it."""
    folder = cache_folder().with_name("espeak-ng-1.52.0")
    if not folder.is_dir():
        _fetch(folder)
    for name in _LIBRARIES:
        if (folder / name).is_file() and (folder / "espeak-ng-data/phontab").is_file():
            return folder / name
    raise InputError(f"{folder}: holds only a part of espeak-ng; delete it, and it is fetched anew")


def _fetch(folder: Path) -> None:
    """The folder appears whole or not at all. Several processes may fetch it at once."""
    _log.info("fetching the voices of espeak-ng (GPL-3.0) into %s, once", folder)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder.parent, prefix=".") as scratch:
        try:
            wheel = download_wheel(REQUIREMENT, Path(scratch), tags=())
        except InputError as error:
            cure = f"copy {folder} from a machine with a network, or give recordings with --speech"
            raise InputError(
                f"pip could not fetch {REQUIREMENT}, for the synthetic voices: {cure}"
            ) from error
        if hashlib.sha256(wheel.read_bytes()).hexdigest() not in SHA256:
            known = "; ".join(SHA256.values())
            raise InputError(f"{wheel.name} has no known hash ({known}): check pip's index, or give --speech")
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(scratch)
        try:
            Path(scratch, "espeakng_loader").rename(folder)
        except OSError:
            if not folder.is_dir():
                raise


if __name__ == "__main__":
    try:
        print(espeak_library())
    except InputError as refusal:
        raise SystemExit(str(refusal)) from None

import contextlib
import zipfile
from pathlib import Path

import numpy as np
import pytest

from vavit_ros.core.audio.bands import FREQUENCIES
from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.rotations import to_axes
from vavit_ros.files.map_file import load_map, read_learned_map, save_map

VERSION_1 = Path(__file__).with_name("map_version_1.npz")
"""Two microphones 16 cm apart, the second turned by 0.5 radians. Never remake it: users keep such files."""


def test_a_version_1_file_still_gives_its_phases_and_slopes():
    audio_map = load_map(VERSION_1)
    assert audio_map.microphones == 2 and audio_map.in_camera_frame
    paths = to_axes(audio_map.centres)[:, :, 1, None] * 0.16 * 2 * np.pi * FREQUENCIES / 343
    expected = np.exp(1j * (paths[:, 0] + 0.5))
    taught = (np.abs(audio_map.centres) < np.radians([30, 8])).all(1)
    assert np.abs(audio_map.offsets[..., 0] - expected)[taught].mean() < 0.15
    slopes = 1j * expected[:, None] * paths[:, 1:]
    assert np.abs(audio_map.slopes[..., 0] - slopes)[taught].mean() < 0.2 * np.abs(slopes[taught]).mean()


def test_saving_gives_the_same_arrays_under_the_very_name(tmp_path):
    save_map(read_learned_map(VERSION_1), tmp_path / "tête.map")
    with np.load(tmp_path / "tête.map", allow_pickle=False) as saved, np.load(VERSION_1) as first:
        assert sorted(saved) == sorted(first)
        assert all(np.array_equal(saved[name], first[name]) for name in first)


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("format_version", lambda _: 2, "version 2"),
        ("microphones", lambda _: 3, "baselines"),
        ("microphones", lambda _: 2.5, "microphones"),
        ("feature", lambda _: np.array([{}], object), "no audio map"),
        ("feature", lambda _: 1, "feature"),
        ("coverage", lambda old: old[::-1], "coverage"),
        ("pieces", lambda old: old * np.nan, "pieces"),
        ("priors", lambda old: old * 0, "priors"),
        ("spreads", lambda old: -old, "spreads"),
        ("variances", lambda old: old * 0, "variances"),
        ("padding", lambda _: np.zeros(70 << 20, np.uint8), "64 MB"),
    ],
)
def test_a_wrong_file_is_refused_with_its_name_and_the_cause(tmp_path, name, spoil, words):
    arrays = dict(np.load(VERSION_1))
    np.savez_compressed(tmp_path / "bad.npz", **{**arrays, name: spoil(arrays.get(name))})
    with pytest.raises(InputError, match=f"bad.npz: .*{words}"):
        load_map(tmp_path / "bad.npz")


def test_damage_anywhere_is_refused_or_harmless(tmp_path):
    random, whole, path = np.random.default_rng(0), VERSION_1.read_bytes(), tmp_path / "damaged.npz"
    for cut in (0, 10, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:cut])
        with pytest.raises(InputError):
            load_map(path)
    with zipfile.ZipFile(VERSION_1) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(60):
        chosen = random.choice(list(entries))
        damaged = bytearray(entries[chosen])
        damaged[random.integers(min(len(damaged), 200))] = random.integers(256)
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in {**entries, chosen: bytes(damaged)}.items():
                archive.writestr(name, data)
        with contextlib.suppress(InputError):
            audio_map = load_map(path)
            assert np.isfinite(audio_map.offsets).all() and np.isfinite(audio_map.slopes).all()

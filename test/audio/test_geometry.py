"""The map that an array's geometry gives, against plane waves written out."""

import numpy as np
import pytest

from vavit_ros.core.audio.bands import BINS, microphone_pairs
from vavit_ros.core.audio.geometry import blind_axes, geometric_map
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_axes, to_vectors
from vavit_ros.tools.simulation.microphones import cloud, line, ring

ARRAYS = {"small ring": ring(4, 0.02), "line": line(2, 0.3), "cloud": cloud(5), "sixteen": ring(16, 0.1)}


def plane_wave(array, direction, rows):
    """(rows, P) phases at the middle frequency of each row. A microphone nearer the source leads."""
    hertz = (62.5 * np.arange(1, BINS + 1)).reshape(rows, -1).mean(1)
    heard = np.exp(2j * np.pi * np.outer(hertz, np.array(array.microphones) @ direction / 343))
    first, second = microphone_pairs(len(array.microphones))
    return heard[:, first] * heard[:, second].conj()


@pytest.mark.parametrize("name", ARRAYS)
def test_offsets_are_plane_waves_and_slopes_their_finite_differences(name):
    array = ARRAYS[name]
    found = geometric_map(array)
    rows = found.offsets.shape[1]
    for region in range(0, len(found.centres), 97):
        ahead, *sideways = to_axes(found.centres[region])
        assert np.allclose(found.offsets[region], plane_wave(array, ahead, rows), atol=1e-3)
        for slope, step in zip(found.slopes[region], 1e-5 * np.array(sideways), strict=True):
            change = plane_wave(array, ahead + step, rows) - plane_wave(array, ahead - step, rows)
            assert np.allclose(slope, change / 2e-5, atol=1e-2)


def test_every_direction_is_near_a_region():
    directions = np.random.default_rng(0).uniform([-np.pi, -1.4], [np.pi, 1.4], (500, 2))
    nearest = (to_vectors(directions) @ to_vectors(geometric_map(ring(4)).centres).T).max(1)
    assert np.degrees(np.arccos(nearest)).max() < 5


@pytest.mark.parametrize(("array", "count"), [(cloud(6), 0), (ring(4), 1), (line(4), 2), (ring(2), 2)])
def test_a_mirror_image_along_a_blind_axis_sounds_the_same(array, count):
    direction, axes = to_vectors(np.array([0.6, 0.4])), blind_axes(array)
    assert axes @ axes.T == pytest.approx(np.eye(count))
    for axis in axes:
        mirrored = direction - 2 * (direction @ axis) * axis
        assert np.allclose(plane_wave(array, mirrored, BINS), plane_wave(array, direction, BINS))


def test_an_upright_line_is_blind_all_round():
    axes = blind_axes(MicrophoneArray(((0, 0, 0), (0, 0, 0.1))))
    assert axes @ axes.T == pytest.approx(np.eye(2))
    assert axes[:, 2] == pytest.approx([0, 0])


@pytest.mark.parametrize("count", range(2, 17))
def test_every_microphone_is_in_a_pair_and_no_pair_stands_twice(count):
    first, second = microphone_pairs(count)
    assert {*first, *second} == set(range(count))
    assert len({frozenset(pair) for pair in zip(first, second, strict=True) if len(set(pair)) == 2}) == len(
        first
    )

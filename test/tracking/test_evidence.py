"""The batched audio models against the plain loops that they stand for."""

from dataclasses import replace

import numpy as np
import pytest

from vavit_ros.core.audio.bands import BANDS, BINS, BINS_PER_BAND, microphone_pairs
from vavit_ros.core.audio.geometry import geometric_map
from vavit_ros.core.observations import Directions, SoundFeatures
from vavit_ros.core.rig.rotations import to_angles, to_vectors, wrap
from vavit_ros.core.tracking.hearing.audio_models import BandModel, DirectionModel
from vavit_ros.tools.simulation.microphones import cloud, ring

NO_AXES = np.zeros((0, 3))
REGIONS = [3, 400, 801, 1203]


def plain_log_likelihood(audio_map, sound, band, region, delta=(0.0, 0.0)):
    """log N(g; l + Lδ, Σ) of one band, up to a constant and the common factor of Σ."""
    total = 0.0
    for frequency in range(band * BINS_PER_BAND, (band + 1) * BINS_PER_BAND):
        row = frequency * audio_map.offsets.shape[1] // BINS
        for pair, microphones in enumerate(zip(*microphone_pairs(audio_map.microphones), strict=True)):
            if sound.working[list(microphones)].all():
                mean = audio_map.offsets[region, row, pair] + delta @ audio_map.slopes[region, :, row, pair]
                weight = sound.weights[frequency] * audio_map.trust[row, pair]
                total -= 0.5 * weight * abs(sound.phases[frequency, pair] - mean) ** 2
    return total


@pytest.mark.parametrize("array", [ring(4, 0.02), cloud(5, radius=0.3)], ids=["pooled bins", "single bins"])
@pytest.mark.parametrize("dead", [[], [0]], ids=["all working", "one dead"])
def test_the_band_likelihood_and_its_affine_piece_equal_a_plain_loop(array, dead):
    random, free = np.random.default_rng(0), geometric_map(array)
    uneven = random.uniform(0.5, 1, (2, *free.offsets.shape)).astype(np.float32)
    audio_map = replace(free, offsets=free.offsets * uneven[0], trust=uneven[1, 0])
    phases = np.exp(1j * random.uniform(0, 7, (BINS, free.trust.shape[1]))).astype(np.complex64)
    weights = random.uniform(0.3, 1, BINS).astype(np.float32) * (np.arange(BINS) >= 2 * BINS_PER_BAND)
    sound = SoundFeatures(0.0, 1.0, phases, weights, ~np.isin(np.arange(free.microphones), dead))
    evidence, bands = BandModel(audio_map, NO_AXES).evidence(sound), range(2, BANDS)

    plain = np.array([[plain_log_likelihood(audio_map, sound, k, r) for r in REGIONS] for k in bands])
    found, expected = (each[:, 1:] - each[:, :1] for each in (evidence.table[:, REGIONS], plain))
    factor = np.vdot(found, expected) / np.vdot(expected, expected)
    assert factor > 0
    assert found == pytest.approx(factor * expected, abs=1e-3)

    gradients, precisions = evidence.piece(REGIONS[2])
    for delta in random.normal(0, 0.05, (3, 2)):
        moved = np.array([plain_log_likelihood(audio_map, sound, k, REGIONS[2], delta) for k in bands])
        change = gradients @ delta - 0.5 * precisions @ delta @ delta
        assert change == pytest.approx(factor * (moved - plain[:, 2]), abs=1e-3)


@pytest.mark.parametrize("degrees", [(31.0, 12.0), (179.0, -40.0), (-100.0, 0.0)])
def test_a_direction_is_likeliest_in_its_own_region_whose_piece_leads_to_it(degrees):
    angles, model = np.radians(degrees), DirectionModel(NO_AXES)
    evidence = model.evidence(Directions(0.0, angles[:1], angles[1:]))
    region = int(evidence.table[0].argmax())
    assert region == (to_vectors(model.centres) @ to_vectors(angles)).argmax()
    gradients, precisions = evidence.piece(region)
    arcs, centre = np.linalg.solve(precisions[0], gradients[0]), model.centres[region]
    assert to_angles(to_vectors(centre + arcs / [np.cos(centre[1]), 1])) == pytest.approx(angles)


def test_an_azimuth_alone_says_nothing_of_elevation():
    model = DirectionModel(NO_AXES)
    evidence = model.evidence(Directions(0.0, np.array([0.5, np.nan]), np.full(2, np.nan)))
    [table], squares = evidence.table, wrap(model.centres[:, 0] - 0.5) ** 2
    assert table == pytest.approx(squares * table.sum() / squares.sum(), rel=1e-4, abs=1e-4)
    assert not evidence.piece(800)[1][0, 1].any()

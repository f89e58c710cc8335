from itertools import combinations

import numpy as np
import pytest
from scipy.signal import fftconvolve, stft

from vavit_ros.core.audio import dprtf
from vavit_ros.core.audio.bands import FREQUENCIES, RATE, microphone_pairs
from vavit_ros.core.audio.dprtf import DpRtf, direct_path


def echoing_bursts(delays, seconds=3.0, start=0.3):
    """Bursts of noise that reach each microphone after its delay in samples, then a louder echo."""
    random = np.random.default_rng(1)
    time = np.arange(int(seconds * RATE)) / RATE
    source = random.normal(size=len(time)) * (time >= start) * ((time - start) % 0.6 < 0.3)
    responses = random.normal(size=(1200, len(delays))) * np.exp(-np.arange(1200) / 400)[:, None] * 0.16
    responses[:230] = 0
    responses[delays, np.arange(len(delays))] = 1
    heard = fftconvolve(source[:, None], responses, axes=0)[: len(time)]
    return heard + random.normal(size=heard.shape) * 0.01


def blocks_of(samples):
    spectra = stft(samples, nperseg=256, axis=0)[2][1:].transpose(2, 0, 1).astype(np.complex64)
    return spectra[: len(spectra) // 5 * 5].reshape(-1, 5, *spectra.shape[1:])


def features(samples, working=None):
    count = samples.shape[1]
    estimator = DpRtf(count)
    working = np.ones(count, bool) if working is None else np.array(working)
    phases, weights = zip(*(estimator.block(block, working) for block in blocks_of(samples)), strict=True)
    return np.array(phases), np.array(weights)


def delays_between(phases, weights):
    """For each pair, by how many samples the second microphone hears later."""
    lags = np.arange(-20, 20.01, 0.25)
    steering = np.exp(-2j * np.pi * np.outer(lags, FREQUENCIES) / RATE)
    return lags[(steering @ np.einsum("tfp,tf->fp", phases, weights)).real.argmax(0)]


@pytest.mark.parametrize("count", [2, 3, 6, 16])
def test_recovers_known_delays_under_echo(count):
    delays = np.arange(count) * 5 % 13
    first, second = microphone_pairs(count)
    assert delays_between(*features(echoing_bursts(delays))) == pytest.approx(delays[second] - delays[first])


def test_is_nearer_the_direct_path_than_the_plain_phase_is():
    samples = echoing_bursts(np.array([0, 4, 7, 2]))
    phases, weights = features(samples)
    plain = (blocks_of(samples)[..., 0] * blocks_of(samples)[..., 1].conj()).sum(1)
    back = np.exp(-2j * np.pi * FREQUENCIES * 4 / RATE)
    ours, theirs = (np.average(np.angle(z * back) ** 2, weights=weights) for z in (phases[..., 0], plain))
    assert ours < 0.6 * theirs


def test_equals_the_inverse_of_the_pairs_equations():
    frames, taps, count = 7, 4, 3
    cross = np.random.default_rng(0).normal(size=(frames, count, taps, 2)) @ [1, 1j]
    normal = np.zeros((count * taps, count * taps), complex)
    for phi in cross:
        for m, n in combinations(range(count), 2):
            u = np.zeros((count, taps), complex)
            u[m], u[n] = phi[n], -phi[m]
            normal += np.outer(u.conj(), u)
    ridge = dprtf._RIDGE * np.sum(np.abs(cross) ** 2) / taps
    corner = np.linalg.inv(normal + ridge * np.eye(len(normal)))[::taps, ::taps]
    scale = np.sqrt(corner.diagonal().real)
    newest_last = cross.transpose(0, 2, 1)[:, ::-1]
    products = np.einsum("tqm,trn->qmrn", newest_last.conj(), newest_last)
    assert direct_path(products[None])[0] == pytest.approx(corner / np.outer(scale, scale))


def test_skipping_silent_frequencies_equals_updating_all_at_every_frame():
    random = np.random.default_rng(0)
    spectra = (random.normal(size=(40, 128, 2, 2)) @ [1, 1j]).astype(np.complex64)
    speech = random.random((40, 128)) < 0.1
    noise = ~speech & (random.random((40, 128)) < 0.3)
    relation = dprtf._CrossRelation(2)
    padded = np.concatenate([np.zeros((7, 128, 2)), spectra])
    cross, steady, plain = 0, 0, 0
    for t in range(40):
        cross = dprtf._SPECTRUM_MEMORY * cross + padded[t : t + 8] * spectra[t, :, :1].conj()
        steady = np.where(noise[t, :, None], cross, steady)
        clean = (cross - steady) * speech[t, :, None]
        plain = dprtf._EQUATION_MEMORY * plain + np.einsum("qkm,rkn->kqmrn", clean.conj(), clean)
        if t % 5 == 4:
            bins, products = relation.update(*(each[t - 4 : t + 1] for each in (spectra, speech, noise)))
            np.testing.assert_allclose(products, plain[bins], atol=1e-3)


@pytest.mark.parametrize("level", [1e-4, 1e3])
def test_level_does_not_matter(level):
    samples = echoing_bursts(np.array([0, 3, 5]), seconds=1)
    for scaled, plain in zip(features(samples * level), features(samples), strict=True):
        np.testing.assert_allclose(scaled, plain, atol=0.02)


@pytest.mark.parametrize("left_out", [True, False])
def test_a_dead_reference_breaks_nothing(left_out):
    samples = echoing_bursts(np.array([0, 3, 5, 9])) * [0, 1, 1, 1]
    phases, weights = features(samples, [not left_out, True, True, True])
    assert np.isfinite(phases).all() and not phases[..., :3].any()
    if left_out:
        assert delays_between(phases, weights)[3:] == pytest.approx([2, 6, 4])


def test_speech_from_the_first_sample_is_located():
    assert delays_between(*features(echoing_bursts(np.array([0, 6]), 1.2, start=0))) == pytest.approx([6])


def test_steady_noise_gives_next_to_nothing_also_after_digital_silence():
    noise = np.random.default_rng(0).normal(size=(2 * RATE, 4))
    _, weights = features(np.concatenate([np.zeros((RATE + 640, 4)), noise]))
    assert weights.mean() < 0.005

"""One talker out of all microphones: the room's echo is predicted and taken out, then a beam is steered."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE, SPEED_OF_SOUND
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_vectors
from vavit_ros.core.speakers import Speaker

_WINDOW, _HOP = 512, 256  # samples
_TAPER = np.sqrt(np.hanning(_WINDOW + 1)[:-1]).astype(np.float32)
_WAVE_NUMBERS = 2 * np.pi * np.fft.rfftfreq(_WINDOW, 1 / RATE) / SPEED_OF_SOUND  # radians a metre
_DELAY = 2  # frames; what comes sooner is the voice itself
_UNKNOWNS, _MOST_TAPS = 30, 12  # of one frequency's predictor: in all, and for each microphone
_POWER_FLOOR = 0.04  # of a frequency's mean
_RIDGE = 1e-4
_BINS_AT_ONCE = 32  # bounds the memory
_LOADING = 0.05  # microphones' own noise and errors, against the diffuse sound
_TALKER = 1.0  # a talker's power, against the diffuse sound
_LEAST_GAIN = 0.1
_STEERING_FRAMES = 10
_TINY = 1e-20


def enhance(
    blocks: Array, working: Array, array: MicrophoneArray | None, talkers: Sequence[Sequence[Speaker]]
) -> Array:
    """(N, L, M) blocks of samples to (N, L) float32, from the (M,) `working` microphones.

    talkers: for each block, the person to hear, and then the others who speak.
    """
    count, length, microphones = blocks.shape
    used = np.flatnonzero(working) if working.any() else np.arange(microphones)
    spectra = dereverberate(stft(blocks.reshape(-1, microphones).T[used]))
    if array and len(array.microphones) == microphones and len(used) > 1:
        places, beams = (array.microphones - np.mean(array.microphones, 0))[used], []
        for frame in range(0, spectra.shape[2], _STEERING_FRAMES):
            block = min((frame + _STEERING_FRAMES // 2) * _HOP // length, count - 1)
            weights = beamformers(places, np.array([_direction(each, array) for each in talkers[block]]))
            beams.append(_where_it_leads(weights @ spectra[..., frame : frame + _STEERING_FRAMES]))
        spectra = np.concatenate(beams, 2)
    return istft(spectra[:, 0])[: count * length].reshape(count, length).astype(np.float32)


def dereverberate(spectra: Array) -> Array:
    """(F, M, T) less what earlier frames predict of them: one pass of weighted prediction error (WPE)."""
    _, microphones, frames = spectra.shape
    taps = min(max(_UNKNOWNS // microphones, 1), _MOST_TAPS)
    cleaned = []
    for now in np.array_split(spectra, len(spectra) // _BINS_AT_ONCE):
        padded = np.pad(now, ((0, 0), (0, 0), (_DELAY + taps - 1, 0)))
        past = sliding_window_view(padded, frames, 2)[:, :, :taps].reshape(len(now), -1, frames)
        power = np.square(np.abs(now)).mean(1, keepdims=True)
        weighted = (past.conj() / (power + _POWER_FLOOR * power.mean(2, keepdims=True) + _TINY)).swapaxes(
            1, 2
        )
        covariance = past @ weighted
        ridge = _RIDGE * np.einsum("fii->f", covariance).real / past.shape[1] + _TINY
        covariance += ridge[:, None, None] * np.eye(past.shape[1], dtype=np.float32)
        predictor = np.linalg.solve(covariance.swapaxes(1, 2), (now @ weighted).swapaxes(1, 2))
        cleaned.append(now - predictor.swapaxes(1, 2) @ past)
    return np.concatenate(cleaned)


def beamformers(offsets: Array, directions: Array) -> Array:
    """(F, K, M) MVDR filters: each passes one of (K, 3) directions, against diffuse sound and the others.

    offsets: (M, 3) metres from the array's centre to each microphone.
    """
    steering = np.exp(1j * _WAVE_NUMBERS[:, None, None] * (offsets @ directions.T))
    apart = np.linalg.norm(offsets[:, None] - offsets, axis=2)
    noise = np.sinc(_WAVE_NUMBERS[:, None, None] * apart / np.pi) + _LOADING * np.eye(len(offsets))
    filters = np.linalg.solve(noise + _TALKER * steering @ steering.conj().swapaxes(1, 2), steering).conj()
    return (filters / (filters * steering).sum(1, keepdims=True)).swapaxes(1, 2).astype(np.complex64)


def _where_it_leads(beams: Array) -> Array:
    """(F, 1, T) the first of (F, K, T) beams, turned down wherever another is louder."""
    power = np.square(np.abs(beams))
    return beams[:, :1] * np.maximum(power[:, :1] / (power.max(1, keepdims=True) + _TINY), _LEAST_GAIN)


def stft(sound: Array) -> Array:
    """(M, n) samples to (F, M, T) spectra."""
    padded = np.pad(sound, ((0, 0), (_HOP, _HOP + -sound.shape[1] % _HOP)))
    spectra = np.fft.rfft(sliding_window_view(padded, _WINDOW, 1)[:, ::_HOP] * _TAPER)
    return np.ascontiguousarray(spectra.transpose(2, 0, 1), np.complex64)


def istft(spectrum: Array) -> Array:
    """(F, T) to samples, from the first that `stft` took."""
    frames = np.fft.irfft(spectrum.T) * _TAPER
    return (frames[:-1, _HOP:] + frames[1:, :_HOP]).ravel()


def _direction(person: Speaker, array: MicrophoneArray) -> Array:
    """(3,) from the array, in its frame."""
    if person.position is None:
        return to_vectors(np.array([person.azimuth, person.elevation])) @ array.rotation
    offset = np.subtract(person.position, array.position)
    return offset @ array.rotation / (np.linalg.norm(offset) + _TINY)

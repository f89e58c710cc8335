"""What speaker models take: mel spectra of 25 ms frames, every 10 ms, in two conventions."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE

FRAME, STRIDE = 400, 160
"""Samples."""
_SLANEY_KNEE_HZ, _SLANEY_KNEE_MEL, _SLANEY_LOG_STEP = 1000.0, 15.0, np.log(6.4) / 27
_KALDI_KNEE_HZ, _KALDI_LOWEST_HZ, _KALDI_TRANSFORM, _KALDI_EMPHASIS = 700.0, 20.0, 512, 0.97
_KALDI_FULL_SCALE = 32768


def mel_power(samples: Array, bands: int) -> Array:
    """(T, bands) power in Slaney's mel bands, with Hann windows: librosa's convention, and Resemblyzer's."""
    frames = sliding_window_view(samples, FRAME)[::STRIDE] * np.hanning(FRAME + 1)[:-1]
    return np.square(np.abs(np.fft.rfft(frames))).astype(np.float32) @ _slaney_filters(bands)


def filter_banks(samples: Array, bands: int) -> Array:
    """(T, bands) Kaldi's log filter banks, with Hamming windows and less their mean: WeSpeaker's input."""
    frames = sliding_window_view(samples * _KALDI_FULL_SCALE, FRAME)[::STRIDE]
    frames = frames - frames.mean(1, keepdims=True)
    frames -= _KALDI_EMPHASIS * np.hstack([frames[:, :1], frames[:, :-1]])
    power = np.square(np.abs(np.fft.rfft(frames * np.hamming(FRAME), _KALDI_TRANSFORM)))
    logs = np.log(np.maximum(power @ _kaldi_filters(bands), np.finfo(np.float32).eps))
    return logs - logs.mean(0)


@cache
def _slaney_filters(bands: int) -> Array:
    """(201, bands) triangles of unit area. The scale is linear up to its knee, and logarithmic above."""
    top = np.log(RATE / 2 / _SLANEY_KNEE_HZ) / _SLANEY_LOG_STEP
    past = np.linspace(-_SLANEY_KNEE_MEL, top, bands + 2)
    edges = _SLANEY_KNEE_HZ * np.where(past < 0, 1 + past / _SLANEY_KNEE_MEL, np.exp(_SLANEY_LOG_STEP * past))
    triangles = _triangles(np.fft.rfftfreq(FRAME, 1 / RATE), edges)
    return (triangles * 2 / (edges[2:] - edges[:-2])).astype(np.float32)


@cache
def _kaldi_filters(bands: int) -> Array:
    """(257, bands) triangles of unit height, whose sides are straight on the mel scale."""
    mels = np.log1p(np.fft.rfftfreq(_KALDI_TRANSFORM, 1 / RATE) / _KALDI_KNEE_HZ)
    return _triangles(mels, np.linspace(np.log1p(_KALDI_LOWEST_HZ / _KALDI_KNEE_HZ), mels[-1], bands + 2))


def _triangles(places: Array, edges: Array) -> Array:
    return np.column_stack([np.interp(places, three, [0, 1, 0]) for three in sliding_window_view(edges, 3)])

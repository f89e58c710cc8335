"""What a person looks like: a colour histogram of the upper body and the arms."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.vision.head import Head

WIDTH, TOP, BOTTOM = 4.8, -0.5, 3.0
"""The patch that is read, in head heights from the head's centre: the upper body and what is beside it."""
GRID = (40, 28)
_ACROSS = (np.arange(GRID[0]) + 0.5) * WIDTH / GRID[0] - WIDTH / 2
_DOWN = (np.arange(GRID[1])[:, None] + 0.5) * (BOTTOM - TOP) / GRID[1] + TOP
_BODY = np.exp(-(_ACROSS**2)) * (abs(_ACROSS) < 1) * (_DOWN > 0.7)
_ARMS = np.exp(-(((abs(_ACROSS) - 1) / 0.35) ** 2)) * (abs(_ACROSS) < 1.5) * (_DOWN > 1.3)
_BESIDE = abs(_ACROSS) > np.where(_DOWN < 0.3, 0.8, 1.6)

LEAST_SEEN = 0.35
LIGHTNESS = np.linspace(-2.0, 0.4, 4)
TINT = np.linspace(-0.3, 0.3, 7)
"""Bins, in logarithms of pixel values over the image's mean, and in differences of those."""
DARK = 0.08
"""Added before the logarithm, so that the noise of dark pixels does not pass for colour."""
ARMS_WEIGHT = 7 * np.tile(np.minimum((TINT[:, None] ** 2 + TINT**2) / 0.25**2, 1).ravel(), len(LIGHTNESS))
"""For each bin. Arms fill little of their zone, and what is grey there is mostly furniture or wall."""


def colour_histograms(image: Array, heads: list[Head]) -> Array:
    """(M, 196) rows that add up to 1, or zeros for a body that is hidden or outside the image.

    Colours are taken against the image's mean, which cancels exposure and white balance.
    Those that also occur beside the person count less: they are probably background.
    Those that only the arms have are added: skin or sleeves tell apart people whose tops look alike.
    """
    mean = image[:: max(1, image.shape[0] // 32), :: max(1, image.shape[1] // 32)].mean(axis=(0, 1))
    rows = np.zeros((len(heads), len(LIGHTNESS) * len(TINT) ** 2), np.float32)
    for row, head in zip(rows, heads, strict=True):
        seen = _in_sight(head, heads, image.shape)
        if np.sum(_BODY * seen) < LEAST_SEEN * _BODY.sum():
            continue
        patch = head.around(WIDTH, TOP, BOTTOM - TOP).snapped().cut(image, GRID)
        colours = np.log((patch / np.maximum(mean, 1) + DARK) / (1 + DARK))
        pure = _purity(colours)
        body, arms, beside = _histograms(colours, np.stack([_BODY * pure, _ARMS * pure, _BESIDE]) * seen)
        own = body * _rather_than(body, beside)
        own = own / own.sum() + ARMS_WEIGHT * arms * _rather_than(arms, beside) ** 2 * _rather_than(
            arms, body
        )
        row[:] = own / own.sum()
    return rows


def _purity(colours: Array) -> Array:
    """Near 0 for a point of an outline: its colour, between its neighbours', is neither's."""
    rises = np.diff(colours, axis=1, prepend=colours[:, :1], append=colours[:, -1:])
    return np.exp(-10 * np.maximum((rises[:, :-1] * rises[:, 1:]).sum(axis=2), 0))


def _rather_than(here: Array, there: Array) -> Array:
    """(D,) near 1 for the bins that only the first histogram fills, and near 0 for the second's."""
    return (here / (here + there + 1e-9)) ** 2


def _in_sight(head: Head, everybody: list[Head], shape: tuple[int, ...]) -> Array:
    """Which points of the patch lie in the image, and not behind somebody nearer."""
    x, y = head.x + _ACROSS * head.height, head.y + _DOWN * head.height
    seen = (x > 1) & (x < shape[1] - 1) & (y > 1) & (y < shape[0] - 1)
    for other in everybody:
        if other.height > head.height:
            seen &= ~other.covers(x, y)
    return seen


def _histograms(colours: Array, weights: Array) -> Array:
    """(K, D) of one patch of log colours under K weightings.

    A pixel is shared between neighbouring bins, so that a small change of light changes little.
    """
    blue, green, red = colours.reshape(-1, 3).T
    tints = _shares(red - green, TINT)[:, :, None] * _shares(blue - (red + green) / 2, TINT)[:, None]
    lightness = _shares((blue + green + red) / 3, LIGHTNESS).T * weights.reshape(len(weights), 1, -1)
    counts = (lightness @ tints.reshape(len(tints), -1)).reshape(len(weights), -1)
    return counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-9)


def _shares(values: Array, bins: Array) -> Array:
    """(N, B) the share of each value that falls to each evenly spaced bin."""
    return np.maximum(1 - abs(values.clip(bins[0], bins[-1])[:, None] - bins) / (bins[1] - bins[0]), 0)

"""A channel that is a few samples late or early, so that no direction explains all microphones."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE, SPEED_OF_SOUND
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.tools.checking.findings import FAULT, Finding
from vavit_ros.tools.checking.layouts import stated_channels
from vavit_ros.tools.checking.survey import Bearings

_SKEWS = np.array([sign * size for size in (1 / 3, 2 / 3, 1, 1.5, 2, 3, 4) for sign in (1, -1)]) / RATE
_LEAST_PHRASES, _MOST_PHRASES = 5, 60
_LEAST_GAIN = 0.03  # of the fit
_EXPLAINED = 0.6  # of what the array as stated leaves, against a free delay for each pair
_AS_GOOD = 0.7  # of the best skew's gain
_CLEARLY = 0.95  # of the best fit to the faces


def check_skew(bearings: Bearings, array: MicrophoneArray) -> Finding | None:
    """In a small array several skews fit alike, each with other directions. The faces then decide."""
    count, phrases = len(array.microphones), slice(None, None, -(-len(bearings.faces) // _MOST_PHRASES))
    if len(bearings.faces) < _LEAST_PHRASES:
        return None
    detours = np.eye(count)[:, None] * _SKEWS[:, None] * SPEED_OF_SOUND
    stated = bearings.fits(bearings.grid, 0.0, phrases).max(1).sum()
    fits = [[bearings.fits(bearings.grid, each, phrases).max(1).sum() for each in row] for row in detours]
    gains = np.array(fits) - stated
    unexplained = bearings.correlations[:, phrases].max(2).sum() - stated
    if gains.max() < max(_LEAST_GAIN * stated, _EXPLAINED * unexplained):
        return None
    fitting = gains >= _AS_GOOD * gains.max()
    at_faces = np.zeros(gains.shape)
    at_faces[fitting] = [_fit_to_faces(bearings, each) for each in detours[fitting]]
    if at_faces.max() > _EXPLAINED * bearings.fits(bearings.grid).max(1).sum():
        fitting, gains = at_faces >= _CLEARLY * at_faces.max(), at_faces
    channels = stated_channels(array)
    guesses = []
    for microphone in np.flatnonzero(fitting.any(1)):
        skew = _SKEWS[gains[microphone].argmax()]
        side = "late" if skew > 0 else "early"
        guesses.append(f"channel {channels[microphone]} is about {abs(skew) * 1e6:.0f} microseconds {side}")
    words = (
        f"The channels are not in step: {', or '.join(guesses)}. Check how the driver interleaves them, "
        "and that microphone's place in the rig."
    )
    return Finding("channels", FAULT, words)


def _fit_to_faces(bearings: Bearings, detours: Array) -> float:
    fits = (bearings.fits(faces, detours, slice(s, s + 1)) for s, faces in enumerate(bearings.faces))
    return sum(each.max(initial=0) for each in fits)

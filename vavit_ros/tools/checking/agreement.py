"""Whether the voice comes from where the face is, if the array is as its rig file says."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_vectors
from vavit_ros.tools.calibration.delays import Phrases, correlate, fit_baselines, stretches, strongest_paths
from vavit_ros.tools.calibration.offset import Offset
from vavit_ros.tools.calibration.walk import Walk
from vavit_ros.tools.checking.findings import FAULT, FINE, UNKNOWN, Finding
from vavit_ros.tools.checking.layouts import Hearing, Layout

_SLACK_DEG = 4.5  # a turn that the tracker bears
_WALKING_DEG = 20.0  # a second; a walker who is heard late seems turned
_RANGE_ERROR = 0.15
_FOLLOWS = 0.35  # of what the strongest direction of each phrase explains, beyond chance
_FITS = 0.55  # of what free baselines explain, beyond chance
_WORSE = 0.02, 2.5  # a layout loses if it fits this much worse, and by so many standard errors
_ALIKE = 0.25  # of the baselines' length
_DISAGREE = "Sound and faces disagree with the rig."
_UNMIRROR = "set `mirrored: true` under `camera`"
_AHEAD = to_vectors(np.radians([[azimuth, 0] for azimuth in range(-60, 61, 20)]))


def check_agreement(
    phrases: Phrases, walk: Walk, array: MicrophoneArray, offset: Offset | None
) -> tuple[Finding, MicrophoneArray]:
    """The finding, and the array as it really is."""
    mouths, seen = walk.at(phrases.times + (offset.seconds if offset else 0.0))
    rays = mouths[seen] - array.position
    ranges = np.linalg.norm(rays, axis=1, keepdims=True)
    hearing = Hearing(array, correlate(phrases.spectra[seen]), rays / ranges)
    slack = _SLACK_DEG + _WALKING_DEG * (2 * offset.doubt if offset else 1.0)
    slack += np.degrees(_RANGE_ERROR * np.linalg.norm(array.position) / np.median(ranges))
    layouts = _candidates(hearing, min(slack, 180))
    fits = np.array([hearing.fit(layout.baselines(array)) for layout in layouts])
    if finding := _misfit(hearing, fits.sum(1).max()):
        return finding, array
    best, *rivals = (layouts[each] for each in _unbeaten(stretches(fits, phrases.times[seen])))
    if not all(_alike(best, rival, array) for rival in rivals):
        words = "Several channel orders or rotations fit. Walk further to both sides, and talk for longer."
        return Finding("rig", UNKNOWN, words), array
    if abs(best.turn_deg) <= slack:
        best = replace(best, turn_deg=0.0)
    real = best.applied_to(array)
    if best.mirrored:
        return Finding(
            "rig", FAULT, f"{_DISAGREE} They agree if the picture is mirrored: {_UNMIRROR}."
        ), array
    if real == array:
        return Finding(
            "rig", FINE, f"Sound and faces agree with the rig, within about {slack + 5:.0f} degrees."
        ), array
    words = f"{_DISAGREE} {_cure(best, real)}"
    if any(rival.mirrored for rival in rivals):
        words += f" A mirrored picture does the same. If writing in it reads backwards, {_UNMIRROR} instead."
    return Finding("rig", FAULT, words), real


def _candidates(hearing: Hearing, slack: float) -> list[Layout]:
    """The simplest explanation first."""
    stated, orders = Layout(tuple(range(len(hearing.array.microphones)))), hearing.best_orders()
    unturned = [
        hearing.best_turn(layout, slack) for layout in (stated, *orders, replace(stated, mirrored=True))
    ]
    turned = (stated, replace(stated, upside_down=True), orders[0])
    return unturned + [hearing.best_turn(layout, 180) for layout in turned]


def _misfit(hearing: Hearing, best: float) -> Finding | None:
    """Compares the best layout with free baselines, and those with sound that may come from anywhere."""
    paths, peaks = strongest_paths(hearing.correlations)
    baselines = fit_baselines(hearing.directions, paths, peaks)
    count, free = len(hearing.directions), hearing.fit(baselines).sum()
    mixed = replace(hearing, directions=hearing.directions[np.random.default_rng(0).permutation(count)])
    chance = mixed.fit(baselines).sum()
    if max(free, best) - chance <= _FOLLOWS * (peaks.sum() - chance):
        words = "The sound does not follow the face. Let only the person in view talk, in a quiet room."
        return Finding("rig", UNKNOWN, words)
    if best - chance < _FITS * (free - chance):
        words = (
            "The sound follows the face, but no channel order or turn of this array explains it. Check the "
            "microphones' places, the array's position and tilt, and the camera's field of view; "
            "or learn a map with `vavit calibrate`."
        )
        return Finding("rig", FAULT, words)
    return None


def _unbeaten(fits: Array) -> Array:
    """The rows of (K, N) fits over N stretches that are not surely worse than the best."""
    top = fits[fits.sum(1).argmax()]
    behind = top - fits
    margin = np.maximum(_WORSE[0] * abs(top.sum()), _WORSE[1] * behind.std(1) * np.sqrt(len(top)))
    return np.flatnonzero(behind.sum(1) <= margin)


def _alike(one: Layout, other: Layout, array: MicrophoneArray) -> bool:
    """Whether both would hear everybody ahead the same, as a turned ring does with shifted channels."""
    baselines = one.baselines(array)
    apart = (baselines - other.baselines(array)) @ _AHEAD.T
    return bool(np.mean(apart**2) <= _ALIKE**2 * np.mean((baselines**2).sum(1)))


def _cure(layout: Layout, real: MicrophoneArray) -> str:
    causes, keys = [], []
    if layout.reordered:
        causes.append("the channels are in another order")
        keys.append(f"`channels: {list(real.channels or ())}`")
    if layout.upside_down:
        causes.append("the array is upside down")
    if layout.turn_deg:
        side = "left" if layout.turn_deg > 0 else "right"
        causes.append(f"the array is turned {abs(layout.turn_deg):.0f} degrees to the {side}")
    if layout.turn_deg or layout.upside_down:
        keys.append(f"`rpy_deg: {list(real.rpy_deg)}`")
    return f"They agree if {' and '.join(causes)}: set {' and '.join(keys)} under `array`."

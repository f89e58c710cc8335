"""Speech from a source that is fixed to the rig, such as the robot's loudspeaker."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.stft import power
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_angles
from vavit_ros.tools.checking.findings import FAULT, FINE, Finding
from vavit_ros.tools.checking.survey import Bearings, Moment

_SAME_DEG = 8.0  # of azimuth, within which phrases have one source
_FACE_DEG = 15.0  # from a head in view, within which the speech may be that person's
_LEAST_PHRASES = 10
_MOST_SOURCES = 4
_CLOSE_DB = 2.0  # direct sound over the room's; people from half a metre on measure 0 or less
_LOUD = 60  # percentile of power from which a frame counts towards that
_TURNED_DEG = 45.0  # that the rig turns while the source keeps its direction


def check_sources(bearings: Bearings, array: MicrophoneArray) -> tuple[list[Finding], MicrophoneArray]:
    """A finding for each such source, and the array with their azimuths in `ignore_deg`."""
    fits = bearings.fits(bearings.grid)
    directions = bearings.grid[fits.argmax(1)]
    azimuths = np.degrees(to_angles(directions)[:, 0])
    same = _apart(azimuths[:, None], azimuths) < _SAME_DEG
    left, findings = np.ones(len(fits), bool), []
    for _ in range(_MOST_SOURCES):
        phrases = np.flatnonzero(left & same[(same @ (left * fits.max(1))).argmax()])
        left[phrases] = False
        if len(phrases) < _LEAST_PHRASES:
            continue
        direction = bearings.grid[fits[phrases].sum(0).argmax()]
        if np.mean([_is_at_a_face(direction, bearings.faces[each]) for each in phrases]) > 0.5:
            continue
        if reason := _why_fixed([moment for each in phrases for moment in bearings.moments[each]]):
            azimuth = round(np.degrees(np.angle(np.exp(1j * np.radians(azimuths[phrases])).sum())))
            finding, array = _finding(azimuth, reason, array)
            findings.append(finding)
    return findings, array


def _why_fixed(moments: list[Moment]) -> str | None:
    if _direct_db(np.concatenate([each.spectra for each in moments], axis=1)) > _CLOSE_DB:
        return "never moves and is very close to the microphones"
    ahead = np.array([each.orientation[:, 0] for each in moments])
    turns = np.degrees(np.arccos((ahead @ ahead.T).clip(-1, 1)))
    return "turns with the rig" if np.percentile(turns, 75) > _TURNED_DEG else None


def _direct_db(spectra: Array) -> float:
    """The direct-to-reverberant ratio of (M, T, F) spectra: how far one wavefront explains loud frames."""
    powers = power(spectra).sum(0)
    units = spectra / np.sqrt(powers + 1e-30) * (powers > np.percentile(powers, _LOUD, axis=0))
    values = np.linalg.eigvalsh(np.einsum("mtf,ntf->fmn", units, units.conj()))
    share = float(np.median(values[:, -1] / (values.sum(1) + 1e-30)))
    return 10 * np.log10(max(share - 1 / len(spectra), 1e-9) / max(1 - share, 1e-9))


def _is_at_a_face(direction: Array, faces: Array) -> bool:
    """A flat array cannot tell above from below."""
    cosines = faces[:, :2] @ direction[:2] + np.abs(faces[:, 2] * direction[2])
    return bool((cosines > np.cos(np.radians(_FACE_DEG))).any())


def _finding(azimuth: int, reason: str, array: MicrophoneArray) -> tuple[Finding, MicrophoneArray]:
    words = f"Speech from {azimuth} degrees in the array's frame {reason}: its source is fixed to the rig"
    if (_apart(np.array(array.ignore_deg), azimuth) < _SAME_DEG).any():
        return Finding("sources", FINE, f"{words}, and `ignore_deg` lists it."), array
    ignored = (*array.ignore_deg, float(azimuth))
    cure = (
        "If it is the robot's loudspeaker, give --playback or a `robot_speaking` topic; "
        f"or else set `ignore_deg: [{', '.join(f'{each:g}' for each in ignored)}]` under `array`."
    )
    return Finding("sources", FAULT, f"{words}. {cure}"), replace(array, ignore_deg=ignored)


def _apart(one: Array, other: Array | float) -> Array:
    return np.abs((one - other + 180) % 360 - 180)

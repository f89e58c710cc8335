"""Speech from a source that is fixed to the rig, such as the robot's loudspeaker."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.stft import power
from vavit_ros.core.observations import BLOCK
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_angles
from vavit_ros.tools.checking.findings import FAULT, FINE, Finding
from vavit_ros.tools.checking.survey import Bearings, Moment

_SAME_DEG = 8.0  # of azimuth, within which phrases have one source
_FACE_DEG = 15.0  # from a head in view, within which the speech may be that person's
_STEEPEST_DEG = 72.0  # beyond this a source, such as the motors, has no azimuth to speak of
_LEAST_PHRASES = 10
_MOST_SOURCES = 4
_CLOSE_DB = 3.5  # direct sound over the room's, and over the others'; a talker at half a metre has about 2
_LOUD = 60  # percentile of power from which a frame counts towards that
_TURNED_DEG, _BREATH = 25.0, 1.5  # the rig turns so far in so many seconds, and the source with it
_LEAST_TURNING = 2.0  # seconds of such speech


def check_sources(bearings: Bearings, array: MicrophoneArray) -> tuple[list[Finding], MicrophoneArray]:
    """A finding for each such source, and the array with their azimuths in `ignore_deg`."""
    sources, findings = list(_sources(bearings)), []
    for source in sources:
        others = [each.direct_db for each in sources if each is not source]
        usual = max(float(np.median(others)), -_CLOSE_DB) if others else 0.0
        close = source.direct_db > min(usual, 0) + _CLOSE_DB
        if not source.has_face and (close or _turns_along(source.moments)):
            reason = "never moves and is very close to the microphones" if close else "turns with the rig"
            finding, array = _finding(source.azimuth_deg, reason, array)
            findings.append(finding)
    return findings, array


@dataclass(frozen=True, eq=False)
class _Source:
    azimuth_deg: int
    has_face: bool
    direct_db: float
    moments: list[Moment]


def _sources(bearings: Bearings) -> Iterator[_Source]:
    """The azimuths from which most speech comes."""
    fits = bearings.fits(bearings.grid)
    angles = to_angles(bearings.grid[fits.argmax(1)])[:, 0]
    same = _apart(np.degrees(angles)[:, None], np.degrees(angles)) < _SAME_DEG
    left = np.ones(len(fits), bool)
    for _ in range(_MOST_SOURCES):
        phrases = np.flatnonzero(left & same[(same @ (left * fits.max(1))).argmax()])
        left[phrases] = False
        direction = bearings.grid[fits[phrases].sum(0).argmax()]
        if len(phrases) >= _LEAST_PHRASES and abs(direction[2]) < np.sin(np.radians(_STEEPEST_DEG)):
            moments = [moment for each in phrases for moment in bearings.moments[each]]
            yield _Source(
                round(np.angle(np.exp(1j * angles[phrases]).sum(), deg=True)),
                2 * sum(_is_at_a_face(direction, bearings.faces[each]) for each in phrases) > len(phrases),
                _direct_db(np.concatenate([each.spectra for each in moments], axis=1)),
                moments,
            )


def _turns_along(moments: list[Moment]) -> bool:
    times = np.array([each.sound.time for each in moments])
    ahead = np.array([each.orientation[:, 0] for each in moments])
    turned = (ahead @ ahead.T < np.cos(np.radians(_TURNED_DEG))) & (abs(times[:, None] - times) < _BREATH)
    return bool(turned.any(1).sum() * BLOCK > _LEAST_TURNING)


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

"""Microphone arrays that can be bought, with the geometry that ODAS's configurations give them."""

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.spelling import plain, suggest


def _flat(
    x: list[float], y: list[float], channels: range | None = None, playback: int | None = None
) -> MicrophoneArray:
    """An array from its microphones' millimetres, and its channels where the stream has others too."""
    places = tuple((round(a / 1000, 4), round(b / 1000, 4), 0.0) for a, b in zip(x, y, strict=True))
    return MicrophoneArray(places, tuple(channels) if channels else None, playback_channel=playback)


PRESETS = {
    "respeaker_usb_4mic": _flat([-32, 0, 32, 0], [0, -32, 0, 32], range(1, 5), playback=5),
    "respeaker_hat_4mic": _flat([-40.5, 0, 40.5, 0], [0, 40.5, 0, -40.5]),
    "respeaker_6mic": _flat(
        [-23.2, -46.3, -23.2, 23.2, 46.3, 23.2], [40.1, 0, -40.1, -40.1, 0, 40.1], range(6), playback=6
    ),
    "matrix_creator": _flat(
        [20.1, -20.1, -48.5, -48.5, -20.1, 20.1, 48.5, 48.5],
        [-48.5, -48.5, -20.1, 20.1, 48.5, 48.5, 20.1, -20.1],
    ),
    "matrix_voice": _flat(
        [0, -38.1, -21.0, 12.0, 35.9, 32.8, 5.0, -26.6], [0, 3.6, 32.0, 36.4, 13.3, -19.8, -38.0, -27.6]
    ),
    "minidsp_uma8": _flat([0, 0, 37, 37, 0, -37, -37], [0, 43, 21, -21, -43, -21, 21], range(7)),
    "playstation_eye": _flat([0, 0, 0, 0], [-30, 10, -10, 30]),
    "pepper": _flat([-26.7, -26.7, 31.3, 31.3], [34.3, -34.3, 34.3, -34.3]),
}


def find_preset(name: str) -> MicrophoneArray:
    """The array of this name, whatever its letter case."""
    if plain(name) not in PRESETS:
        raise InputError(f"unknown preset {name!r}; {suggest(plain(name), PRESETS)}")
    return PRESETS[plain(name)]

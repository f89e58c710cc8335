"""Sounds that are not speech."""

from pathlib import Path

import numpy as np
from scipy import fft

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.tools.simulation.room import diffuse_noise
from vavit_ros.tools.simulation.voices import read_mono

LOOP = 4 * RATE
_LONGEST_FILE = 600.0


def point_noise(kind: str, random: np.random.Generator) -> Array:
    """Samples of unit power to play in a loop: "white", "fan", or a file from a random place on."""
    if kind == "white":
        sound = random.normal(size=LOOP)
    elif kind == "fan":
        turns = np.arange(LOOP) / RATE * random.integers(80, 130)
        hum = sum(np.sin(2 * np.pi * harmonic * turns) / harmonic for harmonic in range(1, 8))
        sound = _muffle(random.normal(size=LOOP), 900) + 0.5 * hum
    else:
        sound = read_mono(Path(kind), _LONGEST_FILE)
        sound = np.roll(sound, random.integers(len(sound)))
    return sound / sound.std()


def room_tone(microphones: Array, random: np.random.Generator) -> Array:
    """(M, LOOP) of about unit power: a rumble from all sides, and each microphone's own hiss."""
    rumble = _muffle(diffuse_noise(microphones, LOOP, random), 300)
    return rumble + 0.3 * random.normal(size=rumble.shape)


def _muffle(sound: Array, corner: float) -> Array:
    """Let it fall by 6 dB an octave above `corner` Hz, at unit power."""
    muffled = fft.irfft(fft.rfft(sound) / np.hypot(1, fft.rfftfreq(LOOP, 1 / RATE) / corner))
    return muffled / muffled.std()

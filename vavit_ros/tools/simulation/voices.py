"""Dry sentences for each person: synthesised, or from a folder of recordings."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import soundfile
import soxr

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.errors import InputError
from vavit_ros.tools.simulation import espeak
from vavit_ros.tools.simulation.espeak_wheel import espeak_library
from vavit_ros.tools.simulation.scenario import Scenario

_SENTENCES = (
    "Good morning, have you seen the new robot in the hall?",
    "It turned round as soon as I called.",
    "We could meet again on Thursday after lunch.",
    "Yes, that suits me well.",
    "The lift is out of order, so please take the stairs by the kitchen.",
    "Who left this box of cables on my chair?",
    "I think the battery should last for another hour or two.",
    "Could you show us the way to the library?",
    "Over here, behind you!",
    "The train was late again, and then it started to rain.",
    "Let me just fetch a glass of water.",
    "Nobody told me that the visitors were coming this early.",
    "That sounds like a very good plan.",
    "First we measure the room, then we move the shelves to the other wall.",
    "Are you sure about that?",
    "My sister grows tomatoes and peppers on her balcony.",
)
_VOICES = ("en-us+f3", "en+m3", "en-us+m2", "en+f2", "en-us+m1", "en+f4", "en-us+m7", "en+f1")
_ROBOT = "en+klatt"
_SENTENCES_A_VOICE = 8
_SUFFIXES = (".wav", ".flac", ".ogg")
_LONGEST_SENTENCE = 12.0
_TICK = RATE // 100
_SHORTEST_PAUSE = 30


def voice_of(scenario: Scenario, person: int) -> list[Array]:
    """Sentences at 16 kHz, of unit power, with no silence at either end."""
    random = scenario.random("voice", person)
    if scenario.speech is None:
        sounds = _synthesise(_VOICES[(scenario.seed + person) % len(_VOICES)], random)
    else:
        talkers = _recordings_by_talker(scenario.speech)
        files = talkers[(scenario.seed + person) % len(talkers)]
        chosen = random.permutation(len(files))[:_SENTENCES_A_VOICE]
        sounds = [read_mono(files[index], _LONGEST_SENTENCE) for index in chosen]
    return _trimmed(sounds)


def robot_voice(scenario: Scenario) -> list[Array]:
    """The same for the robot, which always has a synthetic voice."""
    return _trimmed(_synthesise(_ROBOT, scenario.random("robot voice")))


def spoken_spans(sound: Array) -> list[tuple[int, int]]:
    """First and end sample of each stretch within 30 dB of the loudest, bridging pauses under 0.3 s."""
    power = np.square(sound[: len(sound) // _TICK * _TICK]).reshape(-1, _TICK).mean(1)
    loud = np.flatnonzero(power > 1e-3 * power.max())
    runs = np.split(loud, np.flatnonzero(np.diff(loud) > _SHORTEST_PAUSE) + 1)
    return [(int(run[0]) * _TICK, int(run[-1] + 1) * _TICK) for run in runs]


def read_mono(path: Path, longest: float) -> Array:
    """The first `longest` seconds of a file's first channel, at 16 kHz."""
    try:
        with soundfile.SoundFile(path) as file:
            sound = file.read(int(longest * file.samplerate), "float32", always_2d=True)[:, 0]
            sound = soxr.resample(sound, file.samplerate, RATE)
    except soundfile.SoundFileError as error:
        raise InputError(f"{path}: cannot be read as sound; give a WAV, FLAC or Ogg file") from error
    if len(sound) < RATE // 10 or not sound.std() > 0:
        raise InputError(f"{path}: holds silence, or under 0.1 s; give a recording with sound in it")
    return sound - sound.mean()


def _trimmed(sounds: list[Array]) -> list[Array]:
    trimmed = [sound[spans[0][0] : spans[-1][1]] for sound in sounds if (spans := spoken_spans(sound))]
    return [sound / sound.std() for sound in trimmed]


def _synthesise(voice: str, random: np.random.Generator) -> list[Array]:
    sentences = [_SENTENCES[index] for index in random.permutation(len(_SENTENCES))[:_SENTENCES_A_VOICE]]
    sounds = espeak.speak(
        espeak_library(), sentences, voice, int(random.integers(40, 60)), int(random.integers(145, 175))
    )
    return [
        soxr.resample(np.frombuffer(sound, np.int16).astype(np.float32), espeak.RATE, RATE)
        for sound in sounds
    ]


def _recordings_by_talker(folder: Path) -> list[list[Path]]:
    """Files are one talker's if they share a folder, and a name but for the number that ends it."""
    talkers: dict[tuple[Path, str], list[Path]] = {}
    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() in _SUFFIXES:
            talkers.setdefault((path.parent, re.sub(r"\d+$", "", path.stem)), []).append(path)
    if not talkers:
        raise InputError(f"{folder}: no WAV, FLAC or Ogg file there; give a folder of dry speech")
    return list(talkers.values())

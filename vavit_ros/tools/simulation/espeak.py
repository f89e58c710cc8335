"""Speech from espeak-ng.

The library keeps state from one sentence to the next, so each voice gets a process of its own, which
runs this file. That is what makes a scene repeatable.
"""

import ctypes
import struct
import subprocess
import sys
from pathlib import Path

RATE = 22_050
_SYNCHRONOUS, _UTF8, _WORDS_A_MINUTE, _PITCH = 2, 1, 1, 3


def speak(library: Path, sentences: list[str], voice: str, pitch: int, words_a_minute: int) -> list[bytes]:
    """16-bit samples at `RATE` for each sentence. The pitch runs from 0 to 99."""
    command = [
        sys.executable,
        "-IS",
        __file__,
        str(library),
        voice,
        str(pitch),
        str(words_a_minute),
        *sentences,
    ]
    # Its data's folder is entered, as the library cuts a long path short.
    output = subprocess.run(command, cwd=library.parent, stdout=subprocess.PIPE, check=True).stdout
    sounds = []
    while output:
        end = 4 + struct.unpack_from("I", output)[0]
        sounds.append(output[4:end])
        output = output[end:]
    return sounds


def _synthesise(library: str, voice: str, pitch: str, words_a_minute: str, *sentences: str) -> None:
    sound = bytearray()

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)
    def collect(samples: int, count: int, _events: int) -> int:
        sound.extend(ctypes.string_at(samples, 2 * count) if count else b"")
        return 0

    espeak = ctypes.CDLL(library)
    espeak.espeak_Initialize(_SYNCHRONOUS, 0, b".", 0)
    espeak.espeak_ng_SetRandSeed(ctypes.c_long(1))
    espeak.espeak_SetSynthCallback(collect)
    espeak.espeak_SetVoiceByName(voice.encode())
    espeak.espeak_SetParameter(_PITCH, int(pitch), 0)
    espeak.espeak_SetParameter(_WORDS_A_MINUTE, int(words_a_minute), 0)
    for sentence in sentences:
        text = sentence.encode()
        espeak.espeak_Synth(text, ctypes.c_size_t(len(text) + 1), 0, 0, 0, _UTF8, None, None)
        sys.stdout.buffer.write(struct.pack("I", len(sound)) + sound)
        sound.clear()


if __name__ == "__main__":
    _synthesise(*sys.argv[1:])

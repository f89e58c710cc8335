"""Learn the map as the paper does: from sounds played at labelled places in the picture."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import takewhile
from pathlib import Path

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import microphone_pairs
from vavit_ros.core.audio.channels import microphone_channels
from vavit_ros.core.audio.front_end import AudioFrontEnd
from vavit_ros.core.audio.stft import Blocks, Offsets, Stft
from vavit_ros.core.errors import InputError
from vavit_ros.core.limits import MAX_LABELLED_SOUNDS
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_angles
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.sound_file import open_sound
from vavit_ros.files.table import Table
from vavit_ros.files.text import refusal
from vavit_ros.tools.calibration.delays import Phrases
from vavit_ros.tools.calibration.learning import Calibration, Examples, calibrate
from vavit_ros.tools.calibration.lesson import LEAST_SWEEP_DEG, Speech, is_speech

Label = tuple[Path, tuple[float, float]]
"""A sound file, and the pixel that the loudspeaker or mouth was at."""

_LEAST_PLACES = 8
_LONGEST = 5.0  # seconds of each file
_SPEECH_SHARE = 0.2


def learn_from_labels(
    labels: Iterable[Label], camera: Camera, settings: Settings, array: MicrophoneArray | None = None
) -> Calibration:
    """The sounds may be speech or steady noise. `array` picks the microphones among their channels."""
    labels = list(labels)
    pixels = np.array([pixel for _, pixel in labels], float).reshape(-1, 2)
    directions = to_angles(camera.to_rays(pixels))
    groups = np.unique(pixels, axis=0, return_inverse=True)[1].ravel()
    if len(set(groups)) < _LEAST_PLACES or np.degrees(np.ptp(directions[:, 0])) < LEAST_SWEEP_DEG:
        raise InputError(
            f"the sounds must come from {_LEAST_PLACES} places or more, over {LEAST_SWEEP_DEG:g} degrees "
            "or more; spread them across the picture"
        )
    heard = []
    for path, _ in labels:
        heard.append(_hear(path, settings, array or MicrophoneArray()))
        if heard[-1][0] != heard[0][0]:
            counts = f"has {heard[-1][0]} channels, but {labels[0][0]} has {heard[0][0]}"
            raise InputError(f"{path}: {counts}; record all sounds alike")
    microphones, spectra, weights = zip(*heard, strict=True)
    examples = Examples(directions, np.array(spectra), np.array(weights), groups)
    return calibrate(examples, microphones[0], settings.audio.audio_feature)


def read_labels(path: Path, camera: Camera) -> Iterator[Label]:
    """The rows under the header `file,x,y`. Files are named from this file's folder."""
    table = Table(path)
    for count, (number, (name, across, down)) in enumerate(table.cells(("file", "x", "y"))):
        if count == MAX_LABELLED_SOUNDS:
            raise refusal(path, number, f"there are over {MAX_LABELLED_SOUNDS} sounds; keep fewer")
        if not (name and across and down):
            raise refusal(path, number, "this is no file name with two numbers; mend the row")
        x, y = table.value(number, across), table.value(number, down)
        if not (0 <= x <= camera.width and 0 <= y <= camera.height):
            picture = f"the rig's {camera.width} x {camera.height} picture"
            raise refusal(path, number, f"({x:g}, {y:g}) is outside {picture}; give pixels of that camera")
        yield path.parent / name, (x, y)


def _hear(path: Path, settings: Settings, array: MicrophoneArray) -> tuple[int, Array, Array]:
    """A file's number of microphones, (F, P) weighted phases and (F,) weights."""
    chunks = list(takewhile(lambda chunk: chunk.time < _LONGEST, open_sound(path)))
    try:
        if not chunks:
            raise InputError("holds no sound; record it again")
        samples, rate = np.concatenate([chunk.values for chunk in chunks]), chunks[0].rate
        front_end = AudioFrontEnd(rate, samples.shape[1], array, settings)
        blocks = front_end.feed(samples, 0.0)
        for channel, fault in front_end.faults.items():
            if not blocks[-1].working.all():
                raise InputError(f"channel {channel} {fault}")
        if not blocks or not samples.std(0).any():
            raise InputError("holds no sound; record it again")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    microphones = samples[:, microphone_channels(samples.shape[1], array)]
    spoken = list(filter(is_speech, blocks))
    if len(spoken) < _SPEECH_SHARE * len(blocks):
        return microphones.shape[1], *_steady_phases(np.nan_to_num(microphones, posinf=0, neginf=0), rate)
    phrases = Phrases.of(Speech.of(spoken))
    return microphones.shape[1], phrases.spectra.sum(0), phrases.weights.sum(0)


def _steady_phases(samples: Array, rate: int) -> tuple[Array, Array]:
    """Both features pass over steady noise, by design. Its mean cross-spectrum serves, as far as coherent."""
    count = samples.shape[1]
    first, second = microphone_pairs(count)
    blocks = np.concatenate([run for _, run in Blocks(rate, count).feed(samples, 0.0)], axis=1)
    spectra = Stft(count).spectra(Offsets(count).remove(blocks))
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-30
    coherence = np.einsum("mtf,ntf->fmn", spectra, spectra.conj())[:, first, second]
    weights = np.abs(coherence).mean(1)
    return np.exp(1j * np.angle(coherence)) * weights[:, None], weights

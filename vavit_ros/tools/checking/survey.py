"""Where the speech of any recording comes from, whoever is in view and whether or not they walk."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import microphone_pairs
from vavit_ros.core.audio.geometry import sphere
from vavit_ros.core.audio.stft import Stft
from vavit_ros.core.mounting import upright_camera, upright_heads
from vavit_ros.core.observations import Observation, SoundFeatures
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_vectors
from vavit_ros.core.shapes import SHAPES
from vavit_ros.tools.calibration.delays import Phrases, correlate, fit_all
from vavit_ros.tools.calibration.lesson import Speech, bare, is_speech

_MOST_BLOCKS = 1500  # a minute of speech
_BAND = slice(24, 80, 2)  # 1.5 to 5 kHz, where a room's echoes differ even between close microphones


@dataclass(frozen=True, eq=False)
class Moment:
    """A block of speech, its (M, 4, F) spectra, the (K, 3) heads then in view, and the rig's (3, 3) turn."""

    sound: SoundFeatures
    spectra: Array
    heads: Array
    orientation: Array


class Survey:
    """Keeps what it needs of the steps that pass through `watch`."""

    def __init__(self, camera: Camera | None) -> None:
        self.moments: list[Moment] = []
        self._camera = camera

    def watch(self, steps: Iterable[Observation]) -> Iterator[Observation]:
        """The same steps."""
        heads, orientation = np.zeros((0, 3)), np.eye(3)
        for step in steps:
            camera = self._camera = step.camera or self._camera
            orientation = orientation if step.orientation is None else step.orientation
            if step.heads and step.heads.looked and camera:
                heads = _places(upright_heads(step.heads, camera).boxes, upright_camera(camera))
            for sound in step.sounds if len(self.moments) < _MOST_BLOCKS else ():
                if isinstance(sound, SoundFeatures) and sound.channels is not None and _tells(sound):
                    spectra = Stft(len(sound.working)).spectra(sound.channels.T[:, None])[:, 1:, _BAND]
                    self.moments.append(Moment(bare(sound), spectra.copy(), heads, orientation))
            yield step


class Bearings:
    """The survey's S phrases, as an array would hear them.

    moments: the blocks of each. correlations: (P, S, L) as from `correlate`.
    faces: for each, (K, 3) unit vectors to the heads in view, in the array's frame.
    """

    def __init__(self, moments: list[Moment], array: MicrophoneArray) -> None:
        speech = Speech.of([each.sound for each in moments])
        phrases = Phrases.of(speech)
        nearest = np.abs(speech.times[:, None] - phrases.times).argmin(1)
        self.moments = [[moments[n] for n in np.flatnonzero(nearest == s)] for s in range(len(phrases.times))]
        self.correlations = correlate(phrases.spectra)
        rays = [(each[0].heads - array.position) @ array.rotation for each in self.moments]
        self.faces = [each / np.linalg.norm(each, axis=1, keepdims=True) for each in rays]
        self.grid = to_vectors(sphere())
        self._microphones = np.array(array.microphones)

    def fits(self, directions: Array, detours: Array | float = 0.0, phrases: slice = slice(None)) -> Array:
        """(S, D) how well (D, 3) directions explain each phrase, if (M,) metres are added to the paths."""
        first, second = microphone_pairs(len(self._microphones))
        leads = (directions @ self._microphones.T - detours).T
        return fit_all(self.correlations[:, phrases], leads[first] - leads[second])


def _tells(sound: SoundFeatures) -> bool:
    return is_speech(sound) and bool(sound.working.all() and sound.weights.any())


def _places(boxes: Array, camera: Camera) -> Array:
    """(K, 3) metres in the body frame, roughly, of the heads in (K, 4) boxes."""
    boxes, shape = np.asarray(boxes, float).reshape(-1, 4), SHAPES[camera.boxes]
    boxes = boxes[np.isfinite(boxes).all(1) & (boxes[:, 3] > 0)]
    depths = shape.height * camera.focal[1] / boxes[:, 3:]
    return camera.to_rays(boxes[:, :2] + boxes[:, 2:] / 2) * depths - [0, 0, shape.lift]

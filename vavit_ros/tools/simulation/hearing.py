"""What the microphones hear of a scene."""

from __future__ import annotations

from collections import deque
from functools import cache

import numpy as np
from scipy import fft

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.observations import Directions
from vavit_ros.core.rig.rotations import from_rpy, to_angles, wrap
from vavit_ros.tools.simulation.conversation import Utterance
from vavit_ros.tools.simulation.noise import LOOP, point_noise, room_tone
from vavit_ros.tools.simulation.robot import loudspeaker_sounds, motor_sounds
from vavit_ros.tools.simulation.scene import MOUTH, Scene

_HOP = 512
_WINDOW = np.sin(np.pi * np.arange(2 * _HOP) / (2 * _HOP)) ** 2
_LEVEL = 0.04
_USUAL_DISTANCE = 2.5
_ROOM_TONE_DB = -28.0
_MOUNTING_ERROR = np.radians(1.5)
_GAIN_ERROR_DB = 1.5


class Recorder:
    """The array's sound at 16 kHz, piece by piece. As on a real rig, it is a little off its rig file.

    Sources move: every 32 ms each gets new early echoes, and the results are cross-faded.
    """

    def __init__(self, scene: Scene) -> None:
        self._scene, scenario = scene, scene.scenario
        array, random = scenario.array, scenario.random("mounting")
        error = from_rpy(*random.uniform(-_MOUNTING_ERROR, _MOUNTING_ERROR, 3))
        self._microphones = np.array(array.microphones) @ (error @ array.rotation).T + array.position
        self._gains = _LEVEL * 10 ** (
            random.uniform(-_GAIN_ERROR_DB, _GAIN_ERROR_DB, len(array.microphones)) / 20
        )
        self._picked = list(array.channels or range(len(array.microphones)))
        self.channels = max(*self._picked, array.playback_channel or 0) + 1
        self._tone = room_tone(self._microphones, random) * 10 ** (_ROOM_TONE_DB / 20) / _USUAL_DISTANCE
        self._noise_place = _noise_place(scene)
        self._tail = cache(
            lambda source: scene.room.late_response(self._microphones, scenario.random(f"tail {source}"))
        )
        own = [*loudspeaker_sounds(scenario, scene.playback), *motor_sounds(scenario, scene.course)]
        self._waiting = deque(
            sorted([*scene.utterances, *_noise_pieces(scene), *own], key=lambda each: each.start)
        )
        self._playing: list[Utterance] = []
        self._ringing: list[tuple[int, Array]] = []
        self._recorded, self._rendered = 0, -_HOP

    def record(self, count: int, yaw: float | None = None) -> Array:
        """The next (count, channels) float32 samples, with the rig at `yaw`; None is the scene's own.

        Channels that the array's `channels` leaves out are silent, but for its `playback_channel`.
        """
        start, end = self._recorded, self._recorded + count
        sound = self._tone.take(np.arange(start, end), axis=1, mode="wrap")
        self._mix_into(sound, start)
        while self._rendered < end:
            middle = (self._rendered + _HOP) / RATE
            fresh = self._render_hop(middle, self._scene.yaw(middle) if yaw is None else yaw)
            _add(fresh, sound, start)
            self._ringing += [(first, piece) for first, piece in fresh if first + piece.shape[1] > end]
        self._recorded = end
        samples = np.zeros((count, self.channels), np.float32)
        samples[:, self._picked] = (sound.T * self._gains).clip(-1, 1)
        if (channel := self._scene.scenario.array.playback_channel) is not None:
            samples[:, channel] = dry_sound(self._scene.playback, start, count)
        return samples

    def _mix_into(self, sound: Array, start: int) -> None:
        _add(self._ringing, sound, start)
        end = start + sound.shape[1]
        self._ringing = [(first, piece) for first, piece in self._ringing if first + piece.shape[1] > end]

    def _render_hop(self, time: float, yaw: float) -> list[tuple[int, Array]]:
        """The first sample and the (M, L) sound of all that one more window sets ringing."""
        first, pieces = self._rendered, []
        while self._waiting and self._waiting[0].start < first + len(_WINDOW):
            begun = self._waiting.popleft()
            self._playing.append(begun)
            tail = self._tail(begun.mounted or begun.person)
            pieces.append((begun.start, _convolve(begun.gain * begun.sound, tail)))
        self._playing = [each for each in self._playing if each.end > first]
        origin, turned = self._scene.course.at(time)[0], from_rpy(0, 0, yaw).T
        microphones = self._microphones @ turned + origin
        for each in self._playing:
            dry = np.zeros((1, len(_WINDOW)))
            _add([(each.start, each.sound[None])], dry, first)
            if each.person is not None:
                place = self._scene.paths.at(time)[each.person] + MOUTH
            else:
                place = each.mounted @ turned + origin if each.mounted else self._noise_place
            response = self._scene.room.early_response(place, microphones)
            pieces.append((first, _convolve(each.gain * _WINDOW * dry[0], response)))
        self._rendered += _HOP
        return pieces


def dry_sound(utterances: list[Utterance], start: int, count: int) -> Array:
    """(count,) float32 samples from `start` on, as they leave the mouth or go to the loudspeaker."""
    sound = np.zeros((1, count), np.float32)
    within = [each for each in utterances if each.start < start + count and each.end > start]
    _add([(each.start, _LEVEL * each.gain * each.sound[None]) for each in within], sound, start)
    return sound[0].clip(-1, 1)


def localise(scene: Scene, time: float, yaw: float = 0.0) -> Directions:
    """What a good sound localiser would say: some misses, 3 degrees of error, and a stray now and then."""
    array, random = scene.scenario.array, scene.scenario.random("localiser", round(time * 1000))
    mouths = (scene.positions(time, yaw) + MOUTH - array.position) @ array.rotation
    angles = to_angles(mouths[scene.speaking(time) & (random.random(len(mouths)) < 0.85)])
    strays = random.uniform([-np.pi, -0.3], [np.pi, 0.3], (random.binomial(1, 0.02), 2))
    angles = np.vstack([angles + random.normal(0, np.radians(3), angles.shape), strays])
    return Directions(time, wrap(angles[:, 0]), angles[:, 1])


def _noise_pieces(scene: Scene) -> list[Utterance]:
    """The point source's sound, end to end, in pieces that are cheap to convolve."""
    scenario = scene.scenario
    if not scenario.noise:
        return []
    sound = point_noise(scenario.noise, scenario.random("noise"))
    distance = np.linalg.norm(_noise_place(scene) - scenario.array.position)
    gain = float(distance / _USUAL_DISTANCE * 10 ** (-scenario.snr / 20))
    pieces, start = [], 0
    while start < scenario.duration * RATE:
        pieces.append(Utterance(None, start, sound[start % len(sound) :][:LOOP], gain))
        start = pieces[-1].end
    return pieces


def _noise_place(scene: Scene) -> Array:
    """Somewhere inside the walls, about 2 m from the array."""
    places = scene.scenario.random("noise place").uniform(scene.room.low + 0.3, scene.room.high - 0.3, (8, 3))
    return places[np.argmin(abs(np.linalg.norm(places - scene.scenario.array.position, axis=1) - 2))]


def _convolve(sound: Array, responses: Array) -> Array:
    length = len(sound) + responses.shape[1] - 1
    size = fft.next_fast_len(length, real=True)
    spectra = fft.rfft(sound.astype(np.float32), size) * fft.rfft(responses.astype(np.float32), size)
    return fft.irfft(spectra, size)[:, :length]


def _add(pieces: list[tuple[int, Array]], sound: Array, start: int) -> None:
    """Add to the (M, n) sound from sample `start` on what falls in it of each (first sample, piece)."""
    for first, piece in pieces:
        low, high = max(first, start), min(first + piece.shape[1], start + sound.shape[1])
        if low < high:
            sound[:, low - start : high - start] += piece[:, low - first : high - first]

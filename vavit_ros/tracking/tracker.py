"""The tracker: the paper's Algorithm 1, with death, return and birth by voice."""

from __future__ import annotations

import numpy as np

from vavit_ros.arrays import Array
from vavit_ros.audio.geometry import blind_axes, geometric_map
from vavit_ros.audio.map import AudioMap
from vavit_ros.errors import InputError
from vavit_ros.observations import BLOCK, Directions, Observation, Sound
from vavit_ros.rig.model import MicrophoneArray, Rig
from vavit_ros.rig.rotations import wrap
from vavit_ros.settings.tracker import TrackerSettings
from vavit_ros.speakers import SpeakerArray
from vavit_ros.tracking.birth import caller
from vavit_ros.tracking.dynamics import Prediction, liveliness, m_step, predict
from vavit_ros.tracking.ears import Ears, Heard
from vavit_ros.tracking.evidence import BandModel, DirectionModel
from vavit_ros.tracking.eyes import Eyes
from vavit_ros.tracking.listing import Viewpoint, list_speakers
from vavit_ros.tracking.people import AZIMUTH, ELEVATION, NEVER, STEEPEST
from vavit_ros.tracking.presence import confirm
from vavit_ros.tracking.roster import Roster
from vavit_ros.tracking.shapes import SHAPES, Shape
from vavit_ros.tracking.vem import Posterior, Seen, iterate

_LONGEST_INTERVAL = 60.0  # seconds
_IN_SIGHT = 0.3  # seconds after a sighting in which hearing does not move a person
_SOUND_LASTS, _LOOK_LASTS = 0.2, 1.0  # seconds for which the last input holds when no more comes


class Tracker:
    """Follows the people around a rig, one `step` at a time.

    `audio_map` is a learned map; without one it comes from the array's geometry. With neither, audio
    features are ignored. `skipped_boxes` counts boxes that were not finite, empty or duplicated.
    """

    def __init__(
        self, rig: Rig, settings: TrackerSettings | None = None, audio_map: AudioMap | None = None
    ) -> None:
        self.skipped_boxes = 0
        self._settings = settings or TrackerSettings()
        self._camera = rig.camera
        self._array = rig.array or MicrophoneArray()
        if rig.camera is None:
            self._array = MicrophoneArray(self._array.microphones)
        self._bands: BandModel | None = None
        if audio_map is not None:
            self._bands = BandModel(audio_map, np.zeros((0, 3)))
        elif self._array.microphones:
            self._bands = BandModel(geometric_map(self._array), blind_axes(self._array))
        self._learned = audio_map is not None and audio_map.in_camera_frame
        self._roster = Roster()
        self.reset()

    def reset(self) -> None:
        """Forget everybody, and the time. Ids go on counting, so none is given twice."""
        self._roster = Roster(self._roster.next_id)
        self._eyes = Eyes(self._camera) if self._camera else None
        self._ears: Ears | None = None
        self._time = self._last_sound = NEVER
        self._orientation, self._spin = np.eye(3), np.zeros((3, 3))

    def step(self, observation: Observation) -> SpeakerArray:
        """Take what the sensors gave since the last step, and say who is where and who speaks."""
        self._check(observation)
        time = max(observation.time, self._time)
        sounds = self._gather(observation, time)
        for sound, orientation in sounds[:-1]:
            self._advance(min(max(sound.time, self._time), time), None, (sound, orientation))
        sources = self._advance(time, observation, sounds[-1] if sounds else None)
        people, speaking = self._roster.people, self._roster.speaking.probability[:-1].clip(0, 1)
        people.last_heard[speaking >= self._settings.speaking_threshold] = time
        view = Viewpoint(self._camera, self._shape, self._orientation, self._spin, self._blind_axes)
        speakers = list_speakers(people, speaking, sources, time, view, self._settings)
        return SpeakerArray(observation.time, observation.frame, speakers)

    def _advance(
        self, time: float, observation: Observation | None, sound: tuple[Sound, Array] | None
    ) -> Array:
        roster = self._roster
        interval = min(time - self._time, _LONGEST_INTERVAL)
        self._time = time
        roster.retire(time, self._settings.memory)
        people = roster.people
        agility = people.agility * liveliness(time - people.last_observed)
        prediction = predict(people.mean, people.covariance, agility, interval, self._shape)
        people.mean, people.covariance = prediction.mean, prediction.covariance
        heads, eyes = observation and observation.heads, self._eyes
        sightings = None
        seen = Seen.nothing(len(people))
        if heads and heads.looked and eyes:
            sightings = eyes.sightings(heads, self._orientation, roster)
            self.skipped_boxes += len(heads.boxes) - len(sightings)
            seen = eyes.assign(sightings, roster)
        elif eyes and time - eyes.last_look > _LOOK_LASTS:
            people.visible[:] = False
        heard = Heard(np.zeros(len(people)))
        if sound and self._ears:
            self._last_sound = time
            heard = self._ears.listen(
                sound[0], self._ears.pose(sound[1]), people, self._shape, roster.speaking
            )
        elif time - self._last_sound > _SOUND_LASTS:
            roster.speaking.fall_silent(interval)
        in_sight = seen.weights.any(0) | (time - people.last_seen < _IN_SIGHT)
        posterior = iterate(prediction.covariance, seen, heard.voices, in_sight)
        people.agility = m_step(people.agility, prediction, posterior.shift, posterior.covariance, interval)
        people.mean, people.covariance = prediction.mean + posterior.shift, posterior.covariance
        confirm(people, posterior.weights.sum(0), heard.shares)
        sources = _sources(prediction, posterior)
        born = []
        if sightings is not None and eyes:
            eyes.learn(sightings, seen, posterior, roster)
            eyes.note_misses(people, posterior.weights, self._orientation, time)
            born = eyes.newcomers(sightings, posterior.weights, people, time)
        people.mean[:, AZIMUTH] = wrap(people.mean[:, AZIMUTH])
        people.mean[:, ELEVATION] = people.mean[:, ELEVATION].clip(-STEEPEST, STEEPEST)
        if sound and self._ears and (direction := self._ears.caller()) is not None:
            born.append(
                caller(direction, self._ears.pose(sound[1]), time, self._shape, roster.descriptor_length)
            )
        if sightings is not None:
            roster.mend()
        for person in born:
            roster.admit(person, self._blind_axes)
        if born:
            rows = {number: row for row, number in enumerate(people.id.tolist())}
            sources = np.concatenate([sources, np.zeros((1, 3, 2, 2))])[
                [rows.get(n, -1) for n in roster.people.id]
            ]
        return sources

    def _check(self, observation: Observation) -> None:
        if not np.isfinite(observation.time):
            raise InputError(f"a step's time must be a number of seconds, not {observation.time}")
        if observation.heads and len(observation.heads.boxes) and not (observation.camera or self._camera):
            raise InputError("there are boxes, but the rig has no camera: give it a `camera` section")
        for sound in observation.sounds:
            if self._bands and not isinstance(sound, Directions):
                self._bands.check(sound)

    def _gather(self, observation: Observation, time: float) -> list[tuple[Sound, Array]]:
        if observation.camera and observation.camera != self._camera:
            self._camera = observation.camera
            self._eyes = Eyes(observation.camera)
        if observation.orientation is not None and np.isfinite(observation.orientation.sum()):
            turn = observation.orientation.T @ self._orientation
            self._spin = (turn - turn.T) / (2 * max(time - self._time, BLOCK / 10))
            self._orientation = observation.orientation
        sounds = [each for each in observation.sounds if self._bands or isinstance(each, Directions)]
        if sounds:
            if isinstance(sounds[-1], Directions):
                if not (self._ears and isinstance(self._ears.model, DirectionModel)):
                    self._ears = Ears(DirectionModel(blind_axes(self._array)), self._array)
            elif self._bands and not (self._ears and self._ears.model is self._bands):
                self._ears = Ears(self._bands, MicrophoneArray() if self._learned else self._array)
        return list(
            zip(sounds, observation.sound_orientations or [self._orientation] * len(sounds), strict=False)
        )

    @property
    def _shape(self) -> Shape:
        return self._eyes.shape if self._eyes else SHAPES["head"]

    @property
    def _blind_axes(self) -> Array:
        if self._ears is None:
            return np.zeros((0, 3))
        return self._ears.model.blind_axes @ self._ears.pose(self._orientation).rotation.T


def _sources(prediction: Prediction, posterior: Posterior) -> Array:
    motion = np.linalg.inv(prediction.covariance[:, :2, :2])
    return np.stack([posterior.sight.precision[:, :2, :2], posterior.hearing.precision[:, :2, :2], motion], 1)

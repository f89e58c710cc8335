"""The array as the tracker uses it: from a block of sound to who speaks, and where."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.geometry import blind_axes, geometric_map
from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.observations import Directions, Sound
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_axes
from vavit_ros.core.tracking.bearings import ArrayPose, to_bearings
from vavit_ros.core.tracking.birth import caller
from vavit_ros.core.tracking.evidence import AudioModel, BandModel, DirectionModel
from vavit_ros.core.tracking.hearing import Background, Explanations, Heard, Voice, by_pair
from vavit_ros.core.tracking.moments import Moment
from vavit_ros.core.tracking.people import NEVER, People
from vavit_ros.core.tracking.roster import Roster
from vavit_ros.core.tracking.stranger import Stranger

_STRANGER = 0.1  # how often one starts to speak, against one known person
_AUDIBLE = 0.2  # share of a block from which it tells of a person's direction
_BLUR = np.radians(15)  # echoes turn every sound towards an array's blind axes
_CENTRED = MicrophoneArray()
_SOUND_LASTS = 0.2  # seconds for which the last block holds when no more comes


class _Listener:
    """One audio model, and what it remembers of the room. `array` gives the pose of its directions."""

    def __init__(self, model: AudioModel, array: MicrophoneArray) -> None:
        self.model, self.array = model, array
        self._axes = to_axes(model.centres)
        self._centres = np.ascontiguousarray(self._axes[:, 0].T, np.float32)
        self._products = (self._centres[:, None] * self._centres).reshape(9, -1)
        self._blur = _BLUR**2 * model.blind_axes.T @ model.blind_axes
        self._background = Background(len(self._axes))
        self._stranger = Stranger(
            self._centres, array.rotation, np.eye(3) - model.blind_axes.T @ model.blind_axes
        )

    def pose(self, orientation: Array) -> ArrayPose:
        return ArrayPose(orientation @ self.array.rotation, orientation @ self.array.position)

    def listen(self, now: Moment, roster: Roster) -> Heard | None:
        people, evidence = roster.people, self.model.evidence(now.sound)
        roster.speaking.predict(np.array([*people.probability.tolist(), _STRANGER]))
        roster.speaking.activity.update(evidence.voice, evidence.strength)
        if not len(evidence.table):
            roster.speaking.update(evidence.voice, np.ones(len(people) + 1))
            return None
        ratios = self._background.ratios(evidence)
        bearings = to_bearings(people.mean, people.covariance, self.pose(now.sound_orientation), now.shape)
        places = bearings.over_regions(self._centres, self._products, self._blur)
        unknown = self._stranger.predict(bearings, people.existence > 0)
        sources = np.concatenate([places, unknown[None]])
        block = Explanations.of(ratios, sources, self._background.noise)
        pairs = by_pair(ratios, sources) if isinstance(now.sound, Directions) else None
        shares = roster.speaking.update(evidence.voice, block.by_source, pairs)
        self._stranger.update(block, float(shares[-1]), evidence.voice)
        rival = (block.by_source * np.minimum(shares / _AUDIBLE, 1))[:-1][people.visible].max(initial=0)
        need = np.where(people.visible, 1, np.maximum(1 - rival / block.by_source[:-1], 0))
        shares = (shares * block.directness)[:-1] * need
        voices, flat = [], len(self.model.blind_axes) > 0
        for person in (shares > _AUDIBLE).nonzero()[0].tolist():
            region = int((places[person] * block.by_region).argmax())
            piece = (ratios[:, region].astype(float), *evidence.piece(region))
            voice = Voice.of(person, float(shares[person]), bearings, piece, self._axes[region], flat)
            if people.last_seen[person] > NEVER or voice.is_near(bearings):
                voices.append(voice)
        return Heard(evidence.voice, people.id, ratios, places, shares, tuple(voices))

    def newcomers(self, now: Moment, people: People) -> list[People]:
        region = self._stranger.region
        if region is None:
            return []
        self._stranger.forget()
        pose = self.pose(now.sound_orientation)
        return [caller(self._axes[region, 0], pose, self.model.blind_axes, now, people)]


class Ears:
    """Listens through whichever of the paper's two audio models fits the sound that comes."""

    def __init__(self, array: MicrophoneArray, audio_map: AudioMap | None) -> None:
        self._array = array
        self._learned = audio_map is not None and audio_map.in_camera_frame
        self._directions = DirectionModel(blind_axes(array))
        self._bands: BandModel | None = None
        if audio_map is not None:
            self._bands = BandModel(audio_map, np.zeros((0, 3)))
        elif array.microphones:
            self._bands = BandModel(geometric_map(array), blind_axes(array))
        self.reset()

    def reset(self) -> None:
        """Forget the room."""
        self._listener: _Listener | None = None
        self._last_sound = NEVER

    def check(self, sounds: tuple[Sound, ...]) -> None:
        """Refuse features of another array."""
        for sound in sounds:
            if self._bands and not isinstance(sound, Directions):
                self._bands.check(sound)

    def listen(self, now: Moment, roster: Roster) -> Heard | None:
        """The first E-Z step for hearing. It updates who speaks; None if nothing has a direction."""
        if listener := self._listener_for(now):
            self._listener, self._last_sound = listener, now.time
            return listener.listen(now, roster)
        if now.time - self._last_sound > _SOUND_LASTS:
            roster.speaking.fall_silent(now.interval)
        return None

    def newcomers(self, now: Moment, people: People) -> list[People]:
        """Whom a voice of nobody's now gives birth to."""
        return self._listener.newcomers(now, people) if self._listener else []

    def blind_axes(self, now: Moment) -> Array:
        """(B, 3) in the tracker's frame."""
        if self._listener is None:
            return np.zeros((0, 3))
        return self._listener.model.blind_axes @ self._listener.pose(now.orientation).rotation.T

    def _listener_for(self, now: Moment) -> _Listener | None:
        """With no camera, results are in the array's frame; a learned map is in the camera's."""
        directions = isinstance(now.sound, Directions)
        model = self._directions if directions else self._bands
        if now.sound is None or model is None:
            return None
        array = self._array if now.camera and (directions or not self._learned) else _CENTRED
        last = self._listener
        return last if last and last.model is model and last.array is array else _Listener(model, array)

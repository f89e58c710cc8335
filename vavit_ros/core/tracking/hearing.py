"""The array's measurement model: a block of sound is shared out between people, and then its bands."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.geometry import blind_axes, geometric_map
from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.observations import Directions, Sound
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.rig.rotations import to_axes
from vavit_ros.core.shapes import MOUTH_M
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.audio_models import AudioModel, BandModel, DirectionModel, Evidence
from vavit_ros.core.tracking.bearing import Bearing
from vavit_ros.core.tracking.blocks import Background, Block, Regions
from vavit_ros.core.tracking.cues import Cues
from vavit_ros.core.tracking.mixture import PLACE
from vavit_ros.core.tracking.speaking import Speaking
from vavit_ros.core.tracking.timeline import NEVER, Pose, TimeStep
from vavit_ros.core.tracking.tracks import Birth, Tracks
from vavit_ros.core.tracking.vem import HEARING, Information
from vavit_ros.core.tracking.voice_birth import BirthDensity, is_ignored, mirror_images, voice_birth

_CENTRED = MicrophoneArray()


class Room:
    """One audio model, and what it has learned of the room. `array` gives the pose of its directions."""

    def __init__(self, model: AudioModel, array: MicrophoneArray) -> None:
        self.model, self.array = model, array
        self.regions = Regions(to_axes(model.centres), model.blind_axes)
        self.background = Background(len(model.centres))
        self.newcomer = BirthDensity(self.regions.centres, array, model.blind_axes)


class SoundSensor:
    """Listens through whichever of the paper's two audio models fits the sound that comes.

    One microphone, or several in unknown places, give no scan: they tell that somebody speaks, and the
    cues tell who.
    """

    def __init__(self, array: MicrophoneArray, audio_map: AudioMap | None) -> None:
        self.array = array
        self._learned = audio_map is not None and audio_map.in_camera_frame
        self._directions = DirectionModel(blind_axes(array))
        self._bands: BandModel | None = None
        if audio_map is not None:
            self._bands = BandModel(audio_map, np.zeros((0, 3)))
        elif len(array.microphones) > 1:
            self._bands = BandModel(geometric_map(array), blind_axes(array))
        self.reset(Speaking(Cues(None)), SoundScan)

    def reset(self, speaking: Speaking, scan_type: type[SoundScan]) -> None:
        """Forget the room."""
        self._speaking, self._scan_type = speaking, scan_type
        self._room: Room | None = None
        self._last_sound = NEVER

    def check(self, sounds: tuple[Sound, ...]) -> None:
        """Refuse features of another array."""
        for sound in sounds:
            if self._bands and not isinstance(sound, Directions) and len(sound.working) > 1:
                self._bands.check(sound)

    def scan(self, now: TimeStep, tracks: Tracks) -> SoundScan | None:
        """It also updates who speaks. None if nothing has a direction."""
        if now.sound is None:
            if now.time - self._last_sound > p.SOUND_LASTS_S:
                self._speaking.fall_silent(tracks, now.interval)
            return None
        self._last_sound, room = now.time, self._room_for(now.sound)
        evidence = room.model.evidence(now.sound) if room else Evidence.without_direction(now.sound)
        self._speaking.predict(tracks, evidence, located=room is not None)
        if room is None or not len(evidence.table):
            self._speaking.update(now, np.ones(len(tracks) + 1))
            return None
        return self._scan_type(room, self._speaking, evidence, now, tracks)

    def _room_for(self, sound: Sound) -> Room | None:
        """A learned map's directions are the camera's."""
        model: AudioModel | None = self._directions
        if not isinstance(sound, Directions):
            model = self._bands if len(sound.working) > 1 else None
        if model is None:
            return None
        array = _CENTRED if self._learned and model is self._bands else self.array
        if not (self._room and self._room.model is model and self._room.array is array):
            self._room = Room(model, array)
        return self._room


class SoundScan:
    """One block's K observations against N tracks, and against somebody new."""

    sense = HEARING

    def __init__(self, room: Room, speaking: Speaking, evidence: Evidence, now: TimeStep, tracks: Tracks) -> None:
        self._room, self._evidence, self._now, self._prior = room, evidence, now, tracks.state
        rig = now.sound_pose
        self._pose = Pose(rig.rotation @ room.array.rotation, rig.position + rig.rotation @ room.array.position)
        self._mouth = self._pose.position - (0, 0, MOUTH_M)
        self._block = Block.of(room.background.ratios(evidence), room.background.noise)
        mean, covariance = tracks.state.peaks(self._mouth)
        offsets, turn = (mean[:, PLACE] - self._mouth) @ self._pose.rotation, self._pose.rotation
        squares = (offsets * offsets).sum(1, keepdims=True) + _TINY
        self._rays = offsets / np.sqrt(squares)
        spread = turn.T @ covariance[:, PLACE, PLACE] @ turn / (squares + p.NEAREST_M**2)[..., None]
        self._places = room.regions.probabilities(self._rays, spread)
        places = tracks.state.total(self._places * tracks.state.weight.sum(1, keepdims=True, dtype=np.float32))
        self._bearings: list[Bearing] = []
        self._shares = self._share_out(places, speaking, tracks)
        self.settled = not any(share > p.AUDIBLE_SHARE and not t.visible for t, share in zip(tracks, self._shares, strict=True))

    def _share_out(self, places: Array, speaking: Speaking, tracks: Tracks) -> list[float]:
        """(N,) the probability that the block tells of each track's direction. Those get a bearing."""
        block, newcomer = self._block, self._room.newcomer
        present = np.array([track.is_present for track in tracks], bool)
        sources = np.concatenate([places, newcomer.predict(self._rays[self._prior.heaviest()[present]])[None]])
        by_source = (sources @ block.by_region).astype(float)
        pairs = block.by_pair(sources) if isinstance(self._now.sound, Directions) else None
        shares = speaking.update(self._now, by_source, pairs)
        newcomer.update(block, by_source, float(shares[-1]), self._evidence.voice)
        visible = np.array([track.visible for track in tracks], bool)
        rival = (by_source * np.minimum(shares / p.AUDIBLE_SHARE, 1))[:-1][visible].max(initial=0) * p.RIVAL
        direct = np.maximum(1 - block.stray / by_source[:-1], 0) * np.maximum(1 - rival * ~visible / by_source[:-1], 0)
        shares = (shares[:-1] * direct).tolist()
        for row, share in enumerate(shares):
            if share > p.AUDIBLE_SHARE:
                self._add_bearings(row, share)
        return list(shares)

    def _add_bearings(self, track: int, share: float) -> list[Bearing]:
        """One for each side on which the track has hypotheses: mirror images lie in different regions."""
        rows, bearings = (self._prior.owner == track).nonzero()[0], []
        while len(rows):
            first = rows[self._prior.weight[rows].sum(1).argmax()]
            region = int((self._places[first] * self._block.by_region).argmax())
            near = (self._rays[rows] @ self._rays[first] > p.SAME_SIDE_COSINE) | (rows == first)
            near |= len(self._room.model.blind_axes) == 0
            piece = (self._block.ratios[:, region].astype(float), *self._evidence.piece(region))
            axes, flat = self._room.regions.axes[region] @ self._pose.rotation.T, len(self._room.model.blind_axes) > 0
            bearings.append(Bearing(self._prior, rows[near], share, piece, axes, self._mouth, flat))
            rows = rows[~near]
        self._bearings += bearings
        return bearings

    def information(self) -> Information | None:
        """Of every talker's bearing."""
        if not self._bearings:
            return None
        prior = self._prior
        total = Information(np.zeros(prior.covariance.shape), np.zeros(prior.mean.shape), np.ones(prior.weight.shape))
        for bearing in self._bearings:
            bearing.add_to(total)
        return total

    def reassign(self, shift: Array, covariance: Array) -> None:
        """Weigh the bands again."""
        for bearing in self._bearings:
            bearing.reassign(shift, covariance)

    def conclude(self, tracks: Tracks) -> list[Birth]:
        """A voice shows that somebody is there. Silence is no evidence."""
        room = self._room
        for track, share in zip(tracks, self._shares, strict=True):
            track.add_evidence(p.VOICE_EVIDENCE * share)
        if (region := room.newcomer.region) is None:
            return []
        room.newcomer.forget()
        rays = mirror_images(room.regions.axes[region, 0], room.model.blind_axes)
        if is_ignored(rays, room.array):
            return []
        return [voice_birth(rays, self._pose, len(room.model.blind_axes) > 0, self._now, tracks)]


_TINY = 1e-12

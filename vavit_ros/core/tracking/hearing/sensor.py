"""The array's measurement model: a block of sound is shared out between people, and then its bands."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.geometry import blind_axes, geometric_map
from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.observations import Directions, Sound
from vavit_ros.core.rig.model import MicrophoneArray
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.cues.cues import Cues
from vavit_ros.core.tracking.hearing.audio_models import AudioModel, BandModel, DirectionModel, Evidence
from vavit_ros.core.tracking.hearing.bearing import Bearing
from vavit_ros.core.tracking.hearing.birth import is_ignored, mirror_images, voice_birth
from vavit_ros.core.tracking.hearing.blocks import Block
from vavit_ros.core.tracking.hearing.room import Room
from vavit_ros.core.tracking.hearing.speaking import Speaking
from vavit_ros.core.tracking.state.tracks import Birth, Track, Tracks
from vavit_ros.core.tracking.timeline import NEVER, TimeStep
from vavit_ros.core.tracking.vem import HEARING, Information

_CENTRED = MicrophoneArray()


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
        self._speaking.predict(tracks, located=room is not None)
        if room is None or not len(evidence.table):
            self._speaking.update(now, evidence, np.ones(len(tracks) + 1))
            if room:
                room.newcomer.fade(evidence.voice)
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
        if not (self._room and self._room.model is model):
            self._room = Room(model, array)
        self._room.array = array  # on a neck it moves against the camera, and what was learned still holds
        return self._room


class SoundScan:
    """One block's K observations against N tracks, and against somebody new."""

    sense = HEARING

    def __init__(
        self, room: Room, speaking: Speaking, evidence: Evidence, now: TimeStep, tracks: Tracks
    ) -> None:
        self._room, self._evidence, self._now, self._prior = room, evidence, now, tracks.state
        self._view, self._cues = room.view(now, tracks), speaking.cues
        self._block = Block.of(room.background.ratios(evidence), room.background.noise)
        self._bearings: list[Bearing] = []
        self.settled = True
        self._shares = self._share_out(speaking, tracks)

    def _share_out(self, speaking: Speaking, tracks: Tracks) -> list[float]:
        """(N,) the probability that the block tells of each track's direction. Those get a bearing."""
        block, newcomer, sources = self._block, self._room.newcomer, self._view.sources
        sources[-1] = newcomer.predict(self._view.free)
        by_source = (sources @ block.by_region).astype(float)
        pairs = block.by_pair(sources) if isinstance(self._now.sound, Directions) else None
        shares, likelihoods = (
            speaking.update(self._now, self._evidence, by_source, pairs).tolist(),
            by_source.tolist(),
        )
        newcomer.update(block, likelihoods, shares[-1], self._evidence.voice)
        direct = [
            share * max(1 - block.stray / each, 0) for share, each in zip(shares, likelihoods, strict=True)
        ]
        for row, track in enumerate(tracks):
            if direct[row] > p.AUDIBLE_SHARE:
                self._add_bearings(row, track, direct[row])
        return direct[:-1]

    def _add_bearings(self, row: int, track: Track, share: float) -> list[Bearing]:
        """One for each side on which the track has hypotheses: mirror images lie in different regions."""
        view, bearings, flat = self._view, [], len(self._room.model.blind_axes) > 0
        for rows, places in view.sides(row):
            region = int((places * self._block.by_region).argmax())
            piece = (self._block.ratios[:, region].astype(float), *self._evidence.piece(region))
            axes = self._room.regions.axes[region] @ view.pose.rotation.T
            bearings.append(Bearing(self._prior, rows, share, piece, axes, view.origin, flat))
        self._bearings += bearings
        self.settled &= track.visible
        return bearings

    def information(self) -> Information | None:
        """Of every talker's bearing."""
        if not self._bearings:
            return None
        prior = self._prior
        total = Information(
            np.zeros(prior.covariance.shape), np.zeros(prior.mean.shape), np.ones(prior.weight.shape)
        )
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
        if (region := room.newcomer.region(self._cues.awaits_print(tracks.all))) is None:
            return []
        room.newcomer.forget()
        rays = mirror_images(room.regions.axes[region, 0], room.model.blind_axes)
        if is_ignored(rays, room.array):
            return []
        birth = voice_birth(rays, self._view.pose, len(room.model.blind_axes) > 0, self._now, tracks)
        self._cues.introduce(birth.track)
        return [birth]

"""The tracker: the paper's Algorithm 1, for people who stand in a room."""

from __future__ import annotations

from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.audio.voice_print import load_voice_printer
from vavit_ros.core.mounting import published_speaker
from vavit_ros.core.observations import Observation
from vavit_ros.core.rig.model import MicrophoneArray, Rig
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.core.tracking import paper, vem
from vavit_ros.core.tracking.cues.cues import Cues
from vavit_ros.core.tracking.hearing.sensor import SoundScan, SoundSensor
from vavit_ros.core.tracking.hearing.speaking import Speaking
from vavit_ros.core.tracking.management.manager import TrackManager, exists
from vavit_ros.core.tracking.management.people import People
from vavit_ros.core.tracking.motion import Motion
from vavit_ros.core.tracking.output import list_speakers
from vavit_ros.core.tracking.sight.sensor import BoxScan, BoxSensor
from vavit_ros.core.tracking.state.appearance import Appearance
from vavit_ros.core.tracking.state.tracks import Tracks
from vavit_ros.core.tracking.timeline import Timeline, TimeStep


class Tracker:
    """Follows the people around a rig, one `step` at a time.

    `audio_map` is a learned map; without one it comes from the array's geometry. With neither, sound has
    no direction, and lips and voices tell who speaks.
    """

    def __init__(self, rig: Rig, settings: Settings | None = None, audio_map: AudioMap | None = None) -> None:
        settings = settings or Settings()
        self._settings, self._printer = settings.tracker, load_voice_printer(settings)
        self._timeline = Timeline(rig.camera)
        self._hearing = SoundSensor(rig.array or MicrophoneArray(), audio_map)
        self._start(next_id=1, skipped_boxes=0)

    @property
    def skipped_boxes(self) -> int:
        """How many boxes were not finite, empty or duplicated."""
        return self._sight.skipped

    def configure(self, settings: Settings) -> None:
        """Take the tracker's settings that can change while it runs."""
        self._settings = settings.tracker

    def place_array(self, array: MicrophoneArray) -> None:
        """Take a new pose of the same microphones on the rig."""
        self._hearing.array = array

    def reset(self) -> None:
        """Forget everybody, and the time. Ids go on counting, so none is given twice."""
        self._timeline = Timeline(self._timeline.camera)
        self._start(self._manager.people.next_id, self.skipped_boxes)

    def step(self, observation: Observation) -> SpeakerArray:
        """Take what the sensors gave since the last step, and say who is where and who speaks.

        Raises `InputError`, and changes nothing, if the observation does not fit the rig.
        """
        self._hearing.check(observation.sounds)
        timeline = self._timeline
        steps = timeline.split(observation)
        if timeline.jump:
            self._manager.carry(timeline.jump)
        for now in steps:
            self._advance(now)
        speakers = list_speakers(self._manager.tracks, now, self._sight.lasting_error, self._settings)
        if timeline.camera and not timeline.camera.is_upright:
            speakers = tuple(published_speaker(speaker, timeline.camera) for speaker in speakers)
        return SpeakerArray(observation.time, observation.frame, speakers, timeline.rig_pose)

    def _start(self, next_id: int, skipped_boxes: int) -> None:
        chosen, appearance, cues = self._settings, Appearance(), Cues(self._printer)
        printed = chosen.equations == "printed"
        by_turns = chosen.diarization == "turns" and not printed
        by_existence = chosen.birth == "existence" and not printed
        motions = {"modes": Motion, "m_step": paper.LearnedMotion}
        self._motion = paper.PrintedMotion() if printed else motions[chosen.motion]()
        self._speaking = Speaking(cues) if by_turns else paper.ThresholdSpeaking(cues)
        birth_test = exists if by_existence else paper.is_smooth_sequence
        tracks = Tracks(self._motion.first_modes)
        self._manager = TrackManager(tracks, People(tracks, appearance, next_id), birth_test)
        self._sight = BoxSensor(appearance, cues, paper.PrintedBoxScan if printed else BoxScan)
        self._sight.skipped = skipped_boxes
        self._hearing.reset(self._speaking, SoundScan if by_turns else paper.BandScan)
        self._sensors: list[vem.Sensor] = [self._sight, self._hearing]

    def _advance(self, now: TimeStep) -> None:
        """The body of Algorithm 1."""
        manager, tracks = self._manager, self._manager.tracks
        manager.review(now, self._settings.memory)  # death
        if len(tracks):
            self._motion.predict(tracks, now)
        predicted = tracks.state
        scans = [scan for sensor in self._sensors if (scan := sensor.scan(now, tracks))]  # E-Z
        if len(tracks):
            vem.update(tracks, scans, now.pose.position)  # E-S, and both again
            self._motion.m_step(tracks, predicted)
        manager.admit([birth for scan in scans for birth in scan.conclude(tracks)], now)  # birth
        for track, probability in zip(tracks, self._speaking.probabilities(tracks).tolist(), strict=True):
            track.speaking = probability  # diarization
            if probability >= self._settings.speaking_threshold:
                track.person.last_heard = now.time
            if track.visible or track.person.last_heard == now.time:
                track.person.observed += now.interval

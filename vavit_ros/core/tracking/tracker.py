"""The tracker: the paper's Algorithm 1, with death, return and birth by voice."""

from __future__ import annotations

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.audio.map import AudioMap
from vavit_ros.core.observations import Observation
from vavit_ros.core.rig.model import MicrophoneArray, Rig
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.core.tracking.ears import Ears
from vavit_ros.core.tracking.equations import EQUATIONS
from vavit_ros.core.tracking.eyes import Eyes
from vavit_ros.core.tracking.listing import list_speakers
from vavit_ros.core.tracking.moments import Moment, Timeline
from vavit_ros.core.tracking.presence import confirm
from vavit_ros.core.tracking.roster import Roster
from vavit_ros.core.tracking.vem import adopt, iterate


class Tracker:
    """Follows the people around a rig, one `step` at a time.

    `audio_map` is a learned map; without one it comes from the array's geometry. With neither, audio
    features are ignored.
    """

    def __init__(self, rig: Rig, settings: Settings | None = None, audio_map: AudioMap | None = None) -> None:
        self._settings = (settings or Settings()).tracker
        self._equations = EQUATIONS[self._settings.equations]()
        self._timeline, self._roster = Timeline(rig.camera), Roster()
        self._eyes = Eyes(self._equations)
        self._ears = Ears(rig.array or MicrophoneArray(), audio_map)

    @property
    def skipped_boxes(self) -> int:
        """How many boxes were not finite, empty or duplicated."""
        return self._eyes.skipped_boxes

    def reset(self) -> None:
        """Forget everybody, and the time. Ids go on counting, so none is given twice."""
        self._timeline, self._roster = Timeline(self._timeline.camera), Roster(self._roster.next_id)
        self._eyes.reset()
        self._ears.reset()

    def step(self, observation: Observation) -> SpeakerArray:
        """Take what the sensors gave since the last step, and say who is where and who speaks.

        Raises `InputError`, and changes nothing, if the observation does not fit the rig.
        """
        self._ears.check(observation.sounds)
        for now in self._timeline.split(observation):
            speaking = self._advance(now)
        speakers = list_speakers(self._roster.people, speaking, now, self._ears, self._settings)
        return SpeakerArray(observation.time, observation.frame, speakers)

    def _advance(self, now: Moment) -> Array:
        """The body of Algorithm 1. Returns (N,) the probability that each person speaks."""
        roster, eyes, ears, equations = self._roster, self._eyes, self._ears, self._equations

        roster.review(now.time, self._settings.memory)  # death
        people = roster.people
        prediction = equations.predict(people, now)
        people.mean, people.covariance = prediction.mean, prediction.covariance

        seen = eyes.look(now, roster)  # E-Z for sight
        heard = ears.listen(now, roster)  # E-Z for hearing
        posterior = iterate(people, seen, heard, now.time)  # E-S, and those two again
        equations.m_step(people, prediction, posterior, now)
        adopt(people, posterior)
        confirm(people, posterior.weights.sum(0), heard.shares if heard else np.zeros(len(people)))

        born = ears.newcomers(now, people)  # birth
        if seen:
            eyes.conclude(now, seen, posterior, roster)
            born += eyes.newcomers(now, seen, posterior, people)
        for person in born:
            roster.admit(person, now, ears.blind_axes(now))

        speaking = equations.speaking(roster.people, roster.speaking, heard)  # diarization
        roster.people.last_heard[speaking >= self._settings.speaking_threshold] = now.time
        return speaking

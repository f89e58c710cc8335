"""Learn the map with the camera as the teacher."""

from __future__ import annotations

import logging

import numpy as np

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.rotations import to_angles
from vavit_ros.core.settings.audio import AudioSettings
from vavit_ros.tools.calibration.delays import Phrases
from vavit_ros.tools.calibration.learning import Calibration, Examples, calibrate
from vavit_ros.tools.calibration.lesson import Lesson
from vavit_ros.tools.calibration.offset import find_offset

_log = logging.getLogger(__name__)
_DPRTF_MEMORY = 0.2  # seconds of delay that may be the feature's own
_GROUP = 1.0  # seconds that are held out together


def learn_from_camera(lesson: Lesson, settings: AudioSettings) -> Calibration:
    """`settings` are those that the lesson was heard with. Refuses a recording that cannot teach."""
    lesson = _with_all_microphones(lesson)
    if reason := lesson.shortcoming():
        raise InputError(reason)
    phrases = Phrases.of(lesson.speech)
    offset = find_offset(phrases, lesson.walk, np.zeros(3))
    shift = offset.seconds if offset and offset.matters else 0.0
    if abs(shift) > _DPRTF_MEMORY * (settings.audio_feature == "dprtf"):
        _log.warning(
            "sound and picture are about %.1f s apart; the map allows for it, but tracking needs the "
            "audio_offset that `vavit check` measures",
            abs(shift),
        )
    mouths, seen = lesson.walk.at(phrases.times + shift)
    examples = Examples(to_angles(mouths), phrases.spectra, phrases.weights, phrases.times // _GROUP)
    return calibrate(examples[seen], lesson.speech.working.shape[1], settings.audio_feature)


def _with_all_microphones(lesson: Lesson) -> Lesson:
    whole = np.logical_and.reduce(lesson.speech.working, axis=1)
    if whole.sum() < len(whole) / 2:
        raise InputError(
            "a microphone is faulty during most of the speech; `vavit check` names it: "
            "mend it, or leave it out of the rig's `channels`"
        )
    return Lesson(lesson.speech[whole], lesson.walk)

"""Real sound from the benchmark material. These skip without it."""

from dataclasses import replace

import numpy as np
import pytest
from staging import all_ids, between, error_deg

from vavit_ros.core.rig.model import Rig
from vavit_ros.files.pipeline import track
from vavit_ros.files.recording import Inputs, open_recording

DISTANCES = (50, 150, 250)


def test_the_heads_that_speak_into_a_respeaker_are_marked_and_the_others_not(shared):
    folder, right = shared / "scenes/recorded/respeaker", 0
    heads = np.loadtxt(folder / "heads.txt", delimiter=",", ndmin=2)
    for clip in sorted(folder.glob("talkers*.flac")):
        inputs = Inputs(rig=folder / "rig.yaml", detections=folder / "det.txt", audio=clip)
        steps = track(open_recording(inputs))
        marked = np.array(
            [each.image_state[:2] for step in steps for each in step.speakers if each.speaking and each.box]
        )
        for number, (left, top, width, height) in enumerate(heads[:, 2:6], 1):
            seconds = 0.04 * (abs(marked - [left + width / 2, top + height / 2]) < width).all(1).sum()
            right += seconds >= 0.8 if number <= int(clip.name[len("talkers")]) else seconds < 0.3
    assert right >= 25


@pytest.mark.parametrize("distance", DISTANCES)
def test_a_real_voice_from_behind_gives_one_id_there(shared, distance):
    folder = shared / "scenes/recorded/respeaker"
    recording = open_recording(Inputs(rig=folder / "rig.yaml", audio=folder / f"talkers1-{distance}cm.flac"))
    rig = Rig(recording.rig.camera, replace(recording.rig.array, rpy_deg=(0.0, 0.0, 0.0)))
    steps = list(track(replace(recording, rig=rig)))
    assert len(all_ids(steps)) == 1
    assert max(error_deg(each, [-1, 0]) for step in steps for each in step.speakers) < 10


def test_a_real_walker_has_one_id_on_their_path_and_the_noise_none(shared):
    sound = shared / "data/av163-seq11-array1.flac"
    steps = list(track(open_recording(Inputs(rig=sound.with_suffix(".yaml"), audio=sound))))

    def azimuths(start, end):
        return np.degrees([each.azimuth for step in between(steps, start, end) for each in step.speakers])

    assert len(all_ids(steps)) == 1
    assert np.mean([bool(step.speakers) for step in between(steps, 6.5, 30)]) >= 0.8
    assert np.mean(abs(azimuths(0, 24) + 50) < 20) > 0.95
    assert azimuths(29, 30)[-1] == pytest.approx(125, abs=20)

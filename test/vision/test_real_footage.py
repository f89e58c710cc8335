"""The detector on real people, in profile and from behind."""

from itertools import islice

import numpy as np
import pytest

from vavit_ros.core.observations import Observation
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.tracking.tracker import Tracker
from vavit_ros.core.vision.detector import PersonDetector
from vavit_ros.files.video_file import open_video

VISITS = ((60, 200), (225, 450), (500, 700), (745, 870), (925, 1195), (1235, 1360))
"""The frames in which each of six people is in the picture with their back to the camera; model-labelled."""


@pytest.mark.parametrize(("first", "last"), [(125, 165), (385, 425)], ids=["profile", "behind"])
def test_two_walkers_are_found(shared, first, last):
    scene = shared / "scenes/recorded/av163-cam1"
    truth, detector, hits = np.loadtxt(scene / "gt.txt", delimiter=","), PersonDetector(), []
    for number, frame in islice(enumerate(open_video(scene / "video.avi", None), 1), first - 10, last):
        heads = detector.detect(frame.image(), frame.time)
        if heads.looked and number >= first:
            assert len(heads.boxes) <= 2
            for true in truth[truth[:, 0] == number, 2:6]:
                apart = heads.boxes[:, :2] + heads.boxes[:, 2:] / 2 - true[:2] - true[2:] / 2
                hits.append((np.hypot(*apart.T) < 0.6 * true[3]).any())
    assert len(hits) > 40
    assert np.mean(hits) > 0.9


def test_six_people_seen_from_behind_get_an_id_each(shared):
    """Three of them wear black. The middle of each visit, in which they stand still, is looked at seldom."""
    frames = open_video(shared / "data/footage/one-by-one-person-detection.mp4", None)
    detector, tracker, ids = PersonDetector(), Tracker(Rig(next(iter(frames)).camera)), [[] for _ in VISITS]
    for number, frame in enumerate(frames, 1):
        if any(abs(number - edge) < 40 for visit in VISITS for edge in visit) or number % 3 == 0:
            step = tracker.step(Observation(frame.time, number, detector.detect(frame.image(), frame.time)))
            for seen, (first, last) in zip(ids, VISITS, strict=True):
                seen += [each.id for each in step.speakers if each.visible and first <= number <= last]
    assert min(map(len, ids)) > 50
    assert [len(set(seen)) for seen in ids] == [1] * 6
    assert len({seen[0] for seen in ids}) == 6


@pytest.mark.parametrize("step", [1, -1], ids=["plain", "mirrored"])
def test_a_gesturing_hand_is_nobody(shared, step):
    detector, frames = PersonDetector(), open_video(shared / "data/footage/gestures.mp4", None)
    looks = [detector.detect(each.image()[:, ::step], each.time) for each in frames]
    assert {len(each.boxes) for each in looks[5:] if each.looked} == {1}

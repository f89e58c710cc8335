"""The metrics against the field's libraries, the shared scorer, and answers worked out by hand."""

import itertools
import json
import subprocess
import sys

import numpy as np
import pytest

from vavit_ros.core.rig.camera import Camera
from vavit_ros.files.mot import format_row, read_tracks
from vavit_ros.files.rttm import Turn, format_turns, read_rttm
from vavit_ros.tools.evaluation.figures import figures
from vavit_ros.tools.evaluation.ospa import ospa_t
from vavit_ros.tools.evaluation.rules import Rules
from vavit_ros.tools.evaluation.scoring import Result, evaluate
from vavit_ros.tools.evaluation.truth import Truth, load_truth

CAMERA = Camera.from_fov(2000, 2000)


def walkers(random, people=5, frames=200):
    places = 1000 + random.normal(0, 60, (people, 2)) + random.normal(0, 4, (frames, people, 2)).cumsum(0)
    return np.array([[f + 1, p + 1, *places[f, p], 40, 50] for f in range(frames) for p in range(people)])


def spoiled(boxes, random):
    """Tracks with noise, gaps, renamings and false boxes."""
    tracks = boxes.copy()
    tracks[:, 2:4] += random.normal(0, 0.2, (len(boxes), 2)) * boxes[:, 4:6]
    for person in np.unique(boxes[:, 1]):
        tracks[(boxes[:, 1] == person) & (boxes[:, 0] > random.uniform(1, 1.5 * boxes[-1, 0])), 1] += 50
    false = boxes[random.random(len(boxes)) < 0.1] + [0, 100, 70, 0, 0, 0]
    kept = random.random(len(boxes)) < np.array([0.97, 0.1, 0.6, 0.9])[boxes[:, 1].astype(int) % 4]
    tracks = np.vstack([tracks[kept], false])
    return tracks[np.argsort(tracks[:, 0], kind="stable")]


def random_turns(random, labels, seconds):
    """On the 10 ms grid; one label's turns do not touch."""
    edges = {label: np.sort(random.choice(seconds * 100, 8, replace=False)) / 100 for label in labels}
    return [Turn(start, end, label) for label in labels for start, end in edges[label].reshape(-1, 2)]


def plain_iou(a, b):
    width = min(a[0] + a[2], b[0] + b[2]) - max(a[0], b[0])
    height = min(a[1] + a[3], b[1] + b[3]) - max(a[1], b[1])
    shared = max(width, 0) * max(height, 0)
    return shared / (a[2] * a[3] + b[2] * b[3] - shared)


@pytest.mark.parametrize(("seed", "threshold"), [(0, 0.5), (1, 0.5), (2, 0.3), (3, 0.1)])
def test_tracking_figures_are_those_of_motmetrics(seed, threshold):
    motmetrics = pytest.importorskip("motmetrics")
    random = np.random.default_rng(seed)
    real = walkers(random)
    claimed = spoiled(real, random)
    events = motmetrics.MOTAccumulator(auto_id=True)
    for frame in range(1, 201):
        a, b = real[real[:, 0] == frame], claimed[claimed[:, 0] == frame]
        iou = np.array([plain_iou(x[2:], y[2:]) for x in a for y in b]).reshape(len(a), len(b))
        events.update(a[:, 1], b[:, 1], np.where(iou >= threshold, 1 - iou, np.nan))
    names = [
        "num_misses",
        "num_false_positives",
        "num_switches",
        "mostly_tracked",
        "mostly_lost",
        "mota",
        "idf1",
    ]
    *counts, mota, idf1 = motmetrics.metrics.create().compute(events, metrics=names).iloc[0]

    ours = evaluate(Truth(CAMERA, real), Result(claimed, []), Rules(iou=threshold))

    assert [
        ours.counts[name] for name in ("missed", "false", "switches", "mostly_tracked", "mostly_lost")
    ] == counts
    assert [figures([ours])[name] for name in ("MOTA", "IDF1")] == pytest.approx(
        [100 * mota, 100 * idf1], abs=0.051
    )


@pytest.mark.parametrize("seed", range(4))
def test_der_and_its_parts_are_those_of_pyannote(seed):
    diarization = pytest.importorskip("pyannote.metrics.diarization")
    from pyannote.core import Annotation, Segment, Timeline

    def annotation(turns):
        made = Annotation()
        for turn in turns:
            made[Segment(turn.start, turn.end), turn.label] = turn.label
        return made

    random = np.random.default_rng(seed)
    real, claimed = random_turns(random, "123", 8), random_turns(random, "abcd"[: seed + 1], 8)
    scorer = diarization.DiarizationErrorRate()
    theirs = scorer(annotation(real), annotation(claimed), uem=Timeline([Segment(0, 8)]), detailed=True)

    ours = evaluate(Truth(CAMERA, walkers(random), real), Result(np.zeros((0, 6)), claimed))

    seconds = [
        ours.counts[name] / 100 for name in ("speech", "missed_speech", "false_speech", "confused_speech")
    ]
    assert seconds == pytest.approx(
        [theirs[name] for name in ("total", "missed detection", "false alarm", "confusion")]
    )
    assert figures([ours])["DER"] == pytest.approx(100 * theirs["diarization error rate"], abs=0.051)


def test_figures_over_several_scenes_are_those_of_the_shared_scorer(shared, tmp_path):
    random, evaluations, arguments = np.random.default_rng(0), [], []
    for name in ("rendered/four-echo/narrow", "rendered/trio/wide", "turning/narrow", "recorded/av163-cam1"):
        truth, out = load_truth(shared / "scenes" / name), tmp_path / name
        out.mkdir(parents=True)
        rows = spoiled(truth.boxes, random)
        (out / "tracks.txt").write_text("".join(format_row(int(r[0]), int(r[1]), r[2:], 1) for r in rows))
        turns = [Turn(t.start + 0.2, t.end + 0.3, random.choice([t.label, "1", "52"])) for t in truth.turns]
        (out / "speech.rttm").write_text(format_turns(turns))
        result = Result(read_tracks(out / "tracks.txt")[:, :6], read_rttm(out / "speech.rttm"))
        evaluations.append(evaluate(truth, result))
        arguments += [shared / "scenes" / name, out]

    theirs = json.loads(subprocess.check_output([sys.executable, shared / "tools/score.py", *arguments]))

    assert {name: figures(evaluations)[name] for name in theirs} == theirs
    assert theirs["tied"] > theirs["DER"] > 0 and 0 < theirs["unseen"] < 100


@pytest.mark.parametrize(("left", "relax", "mota"), [(-200, 2.0, 100), (-200, 1.0, -100), (200, 2.0, -100)])
def test_only_boxes_outside_the_image_are_relaxed(left, relax, mota):
    truth = Truth(CAMERA, np.array([[1.0, 1, left, 100, 40, 50]]))
    result = Result(np.array([[1.0, 7, left + 45, 100, 40, 50]]), [])
    assert figures([evaluate(truth, result, Rules(relax=relax))])["MOTA"] == mota


def test_speech_on_the_wrong_head_passes_der_but_not_tied():
    boxes = np.array(
        [[frame, person, 300 * person, 100, 40, 50] for frame in range(1, 101) for person in (1, 2)]
    )
    truth = Truth(CAMERA, boxes, [Turn(0, 2, "1"), Turn(1, 3, "2")])
    swapped = figures([evaluate(truth, Result(boxes, [Turn(0, 2, "2"), Turn(1, 3.5, "1")]))])
    assert (swapped["DER"], swapped["tied"], swapped["in_silence"]) == (12.5, 62.5, 50)
    halved = figures([evaluate(truth, Result(boxes, [Turn(0, 2, "1"), Turn(1.5, 3, "2")]))])
    assert (halved["overlaps"], halved["missed"]) == (50, 12.5)


def test_ospa_t_of_an_offset_a_miss_and_a_new_id():
    real = np.array([[frame, 1, 0, 0, 10, 10] for frame in (1, 2, 3, 4)], float)
    claimed = np.array(
        [[1, 5, 3, 4, 10, 10], [2, 5, 0, 0, 10, 10], [2, 9, 500, 0, 10, 10], [4, 6, 3, 4, 10, 10]], float
    )
    expected = [5, 65 / np.sqrt(2), 65, np.hypot(5, 25), 0]
    assert ospa_t(real, claimed, range(1, 6), Rules()) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_ospa_t_equals_its_definition_by_brute_force(seed):
    random, rules = np.random.default_rng(seed), Rules(ospa_order=1.5, ospa_cutoff=40.0, ospa_penalty=15.0)
    real, claimed = random.uniform(0, 60, (8, 2, 2)), random.uniform(0, 60, (8, 3, 2))
    apart = np.linalg.norm(real[:, :, None] - claimed[:, None], axis=3)
    choices = list(itertools.permutations(range(3), 2))
    labels = min(choices, key=lambda choice: np.minimum(apart[:, [0, 1], choice], 40).sum())
    expected = [
        min(
            sum(min(step[i, j] ** 1.5 + (j != labels[i]) * 15**1.5, 40**1.5) for i, j in enumerate(choice))
            + 40**1.5
            for choice in choices
        )
        for step in apart
    ]
    rows = [
        np.array([[f + 1, n, *side[f, n], 0, 0] for f, n in np.ndindex(side.shape[:2])])
        for side in (real, claimed)
    ]
    assert ospa_t(*rows, range(1, 9), rules) == pytest.approx((np.array(expected) / 3) ** (1 / 1.5))

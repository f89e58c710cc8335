"""One result against its truth."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files.rttm import Turn
from vavit_ros.tools.evaluation.around import Listing
from vavit_ros.tools.evaluation.honesty import Audit
from vavit_ros.tools.evaluation.ospa import ospa_t
from vavit_ros.tools.evaluation.rules import Rules
from vavit_ros.tools.evaluation.speech import TICKS_A_SECOND, Activity, diarize
from vavit_ros.tools.evaluation.tracks import Matching, count_coverage, match_tracks
from vavit_ros.tools.evaluation.truth import Truth


@dataclass(frozen=True, eq=False)
class Result:
    """What a tracker said: (N, 6) rows as in `Truth.boxes`, turns labelled by id and, if known, its steps."""

    boxes: Array
    turns: list[Turn]
    steps: Iterable[SpeakerArray] = ()


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Counts that add up over scenes, and the errors over time.

    ospa: (F,) pixels in each scored frame, at `frame_times`; empty if no boxes are known.
    frame_errors: (F, 3) missed people, false boxes and id switches.
    speech_errors: (T, 3) missed, false and confused voices, each 10 ms from `frame_times[0]` on.
    identities: for a true id, the track that stands for that person.
    """

    counts: Counter[str]
    range_errors: list[float]
    frame_times: Array
    ospa: Array
    frame_errors: Array
    speech_errors: Array
    identities: dict[int, int]


def evaluate(truth: Truth, result: Result, rules: Rules | None = None) -> Evaluation:
    """Score it. Where the truth never leaves the image, boxes outside the image are not held against it."""
    rules, frames, fps = rules or Rules(), truth.frames, truth.camera.fps
    boxes = result.boxes[(result.boxes[:, 0] >= frames.start) & (result.boxes[:, 0] < frames.stop)]
    if not truth.is_outside(truth.boxes).any():
        boxes = boxes[~truth.is_outside(boxes) & truth.has_boxes]
    matching = match_tracks(truth, boxes, rules)
    ticks = [int((frame - 1) / fps * TICKS_A_SECOND) for frame in (frames.start, frames.stop)]
    speech = None if truth.turns is None else Activity(truth.turns, *ticks)
    audit, by_direction = _read_steps(truth, speech, result.steps)
    counts, identities = by_direction or (Counter(), matching.identities)
    counts += _count_boxes(truth, boxes, matching) + audit.counts
    speech_errors = np.zeros((0, 3), int)
    if speech is not None:
        diarization = diarize(speech, Activity(result.turns, *ticks), identities)
        counts += diarization.counts + _count_unseen(truth, matching, speech)
        speech_errors = diarization.errors
    return Evaluation(
        counts=counts,
        range_errors=audit.range_errors,
        frame_times=(np.array(frames) - 1) / fps,
        ospa=ospa_t(truth.boxes, boxes, frames, rules) if truth.has_boxes else np.zeros(0),
        frame_errors=matching.errors,
        speech_errors=speech_errors,
        identities=identities,
    )


def _read_steps(
    truth: Truth, speech: Activity | None, steps: Iterable[SpeakerArray]
) -> tuple[Audit, tuple[Counter[str], dict[int, int]] | None]:
    """Their consistency, and `Listing.score`. A step with no frame counts for the frame nearest in time."""
    frames, audit = truth.frames, Audit(truth, speech)
    listing = None if truth.positions is None else Listing(truth, speech)
    for step in steps if listing or truth.camera.boxes == "head" else ():
        frame = step.frame or round(step.time * truth.camera.fps) + 1
        if frame in frames:
            audit.add(frame, step.speakers)
            if listing:
                listing.add(frame, step.speakers)
    return audit, listing.score() if listing else None


def _count_boxes(truth: Truth, boxes: Array, matching: Matching) -> Counter[str]:
    missed, false, switches = matching.errors.sum(0).tolist()
    return count_coverage(truth.boxes[:, 1], matching.found) + Counter(
        true_boxes=len(matching.found),
        boxes=len(boxes),
        missed=missed,
        false=false,
        switches=switches,
        identified=matching.identified,
    )


def _count_unseen(truth: Truth, matching: Matching, speech: Activity) -> Counter[str]:
    """True boxes of people who speak from outside the image, and how many of those have a match."""
    outside = truth.is_outside(truth.boxes)
    times = (truth.boxes[outside, 0] - 1) / truth.camera.fps
    speaks = [
        speech.speaks(int(person), time) for person, time in zip(truth.boxes[outside, 1], times, strict=True)
    ]
    return Counter(unseen=sum(speaks), unseen_found=int(matching.found[outside][speaks].sum()))

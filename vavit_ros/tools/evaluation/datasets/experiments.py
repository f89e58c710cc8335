"""The paper's experiments: each view of each recording, with both senses and by sight alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.tracking.tracker import Tracker
from vavit_ros.files.pipeline import observe
from vavit_ros.files.streams import Frame
from vavit_ros.tools.evaluation.datasets.paper import ALL_AVDIAR, AV163, BOTH, FULL, PARTIAL, PUBLISHED, SIGHT
from vavit_ros.tools.evaluation.datasets.take import Take
from vavit_ros.tools.evaluation.figures import Figures, figures
from vavit_ros.tools.evaluation.results import evaluate_steps
from vavit_ros.tools.evaluation.rules import Rules
from vavit_ros.tools.evaluation.scoring import Evaluation

Experiment = tuple[str, str, str]
"""A group of recordings or one recording's name, the view, and the senses."""

_BLIND_STRIP = 576 / 1920
_COLUMNS = ("OSPA-T", "MOTA", "FP", "FN", "IDs", "MT", "ML", "IDF1", "DER")


def run_experiments(takes: Iterable[Take], settings: Settings, rules: Rules) -> dict[str, dict[str, Figures]]:
    """Two tables: "recordings", with a row for each run, and "summary", with the paper's rows under ours."""
    groups: defaultdict[Experiment, list[Evaluation]] = defaultdict(list)
    recordings = {}
    for take in takes:
        for view, seen in _views(take):
            for senses, evaluation in _track(seen, settings, rules).items():
                groups[take.group, view, senses].append(evaluation)
                recordings[", ".join((take.name, view, senses))] = _row([evaluation])
    return {"recordings": recordings, "summary": dict(_summary(groups))}


def partial_view(take: Take) -> Take:
    """The central two fifths of each image. The truth goes on outside them."""
    full, images = take.truth.camera, take.recording.images
    assert images is not None
    left = round(full.width * _BLIND_STRIP)
    camera = replace(full, width=full.width - 2 * left, cx=full.cx - left)
    cropped = replace(
        images, read=lambda: (Frame(each.time, camera, partial(_crop, each, left)) for each in images)
    )
    recording = replace(take.recording, rig=replace(take.recording.rig, camera=camera), images=cropped)
    truth = replace(take.truth, camera=camera, boxes=take.truth.boxes - [0, 0, left, 0, 0, 0])
    return replace(take, recording=recording, truth=truth)


def _crop(frame: Frame, strip: int) -> Array | None:
    image = frame.image()
    return None if image is None else np.ascontiguousarray(image[:, strip:-strip])


def _views(take: Take) -> Iterator[tuple[str, Take]]:
    yield FULL, take
    if take.group != AV163:
        yield PARTIAL, partial_view(take)


def _track(take: Take, settings: Settings, rules: Rules) -> dict[str, Evaluation]:
    """The detector runs once, for both trackers."""
    rig = take.recording.rig
    hearing, deaf = (
        Tracker(rig, settings, take.audio_map),
        Tracker(replace(rig, array=None), settings),
    )
    heard, seen = [], []
    for observation in observe(take.recording, settings):
        heard.append(hearing.step(observation))
        seen.append(deaf.step(replace(observation, sounds=(), sound_orientations=())))
    return {
        BOTH: evaluate_steps(take.truth, heard, rules),
        SIGHT: evaluate_steps(replace(take.truth, turns=None), seen, rules),
    }


def _summary(groups: dict[Experiment, list[Evaluation]]) -> Iterator[tuple[str, Figures]]:
    ours = {experiment: _row(evaluations) for experiment, evaluations in groups.items()}
    for view in (FULL, PARTIAL):
        runs = [run for key, runs in groups.items() if key in PUBLISHED and key[1] == view for run in runs]
        if rates := [rate for run in runs if (rate := figures([run])["DER"]) is not None]:
            ours[ALL_AVDIAR, view, BOTH] = {"DER": round(float(np.mean(rates)), 1)}
    for experiment, row in ours.items():
        yield ", ".join(experiment), row
        if experiment in PUBLISHED:
            yield ", ".join(experiment) + ": the paper", PUBLISHED[experiment]


def _row(evaluations: list[Evaluation]) -> Figures:
    found = figures(evaluations)
    return {name: found[name] for name in _COLUMNS}

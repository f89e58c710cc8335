"""Scores a result wherever it lies: in a folder, in a recorded bag, or as steps that are yet to come."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable
from pathlib import Path

from vavit_ros.core.errors import InputError
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files.mot import read_tracks
from vavit_ros.files.results import SPEAKERS, SPEECH, TRACKS, write_steps
from vavit_ros.files.rttm import read_rttm
from vavit_ros.files.speakers_file import read_steps
from vavit_ros.tools.evaluation.rules import Rules
from vavit_ros.tools.evaluation.scoring import Evaluation, Result, evaluate
from vavit_ros.tools.evaluation.truth import Truth

_BAG_FILES = ("*.db3*", "*.mcap*", "*.bag")


def evaluate_path(
    truth: Truth, path: Path, rules: Rules | None = None, topic: str | None = None
) -> Evaluation:
    """A bag of /speakers, or a folder. That needs only tracks.txt, so another tracker's output will do."""
    if (path / TRACKS).is_file():
        turns = read_rttm(path / SPEECH) if (path / SPEECH).exists() else []
        steps = read_steps(path) if (path / SPEAKERS).exists() else ()
        return evaluate(truth, Result(read_tracks(path / TRACKS)[:, :6], turns, steps), rules)
    if path.suffix == ".txt" or not (path.is_file() or any(any(path.glob(each)) for each in _BAG_FILES)):
        raise InputError(
            f"{path}: is neither a folder with {TRACKS} nor a bag; give the --out of `vavit track`"
        )
    from vavit_ros.files.bags.bag import Bag
    from vavit_ros.files.bags.speakers import read_speakers

    return evaluate_steps(truth, read_speakers(Bag(path), truth.camera.fps, topic), rules)


def evaluate_steps(truth: Truth, steps: Iterable[SpeakerArray], rules: Rules | None = None) -> Evaluation:
    """They pass through a result folder, so the figures are that folder's, and no step stays in memory."""
    with tempfile.TemporaryDirectory() as scratch:
        write_steps(Path(scratch), steps)
        return evaluate_path(truth, Path(scratch), rules)

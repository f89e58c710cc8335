"""Where a scene's folder keeps its files. Views of one scene may share the sound of their parent."""

from __future__ import annotations

from pathlib import Path

from vavit_ros.core.errors import InputError
from vavit_ros.files.recording import Inputs

_SOUNDS = ("audio.flac", "audio.wav")


def scene_inputs(scene: Path, from_video: bool = False) -> Inputs:
    """det.txt or else a video, sound or else directions.csv, and any orientation.csv and playback.flac."""
    if not (scene / "rig.yaml").is_file():
        raise InputError(f"{scene}: has no rig.yaml; give a folder like those of `vavit simulate`")
    detections = None if from_video else _find(scene, "det.txt")
    audio = find_shared(scene, *_SOUNDS)
    inputs = Inputs(
        rig=scene / "rig.yaml",
        video=None if detections else _find(scene, "video.mp4", "video.avi", "video.mkv"),
        detections=detections,
        audio=audio,
        directions=None if audio else find_shared(scene, "directions.csv"),
        orientation=find_shared(scene, "orientation.csv"),
        playback=find_shared(scene, "playback.flac", "playback.wav") if audio else None,
    )
    if not (inputs.video or detections or audio or inputs.directions):
        raise InputError(
            f"{scene}: has nothing to track; add det.txt, video.mp4, audio.flac or directions.csv"
        )
    return inputs


def find_shared(scene: Path, *names: str) -> Path | None:
    """The first of these files in the folder or, unless it has sound of its own, in its parent."""
    return _find(scene, *names) or (None if _find(scene, *_SOUNDS) else _find(scene.resolve().parent, *names))


def _find(folder: Path, *names: str) -> Path | None:
    return next((folder / name for name in names if (folder / name).is_file()), None)

"""Where a scene's folder keeps its files. Views of one scene may share those of their parent folder."""

from __future__ import annotations

from pathlib import Path

from vavit_ros.errors import InputError
from vavit_ros.io.recording import Inputs


def scene_inputs(scene: Path, from_video: bool = False) -> Inputs:
    """det.txt or else a video, sound or else directions.csv, and any orientation.csv."""
    if not (scene / "rig.yaml").is_file():
        raise InputError(f"{scene}: has no rig.yaml; give a folder like those of `vavit simulate`")
    detections = None if from_video else find_in_scene(scene, "det.txt")
    audio = find_in_scene(scene, "audio.flac", "audio.wav")
    inputs = Inputs(
        rig=scene / "rig.yaml",
        video=None if detections else find_in_scene(scene, "video.mp4", "video.avi", "video.mkv"),
        detections=detections,
        audio=audio,
        directions=None if audio else find_in_scene(scene, "directions.csv"),
        orientation=find_in_scene(scene, "orientation.csv"),
    )
    if not (inputs.video or detections or audio or inputs.directions):
        raise InputError(
            f"{scene}: has nothing to track; add det.txt, video.mp4, audio.flac or directions.csv"
        )
    return inputs


def find_in_scene(scene: Path, *names: str) -> Path | None:
    """The first of these files in the folder, or else in its parent."""
    paths = (folder / name for folder in (scene, scene.resolve().parent) for name in names)
    return next((path for path in paths if path.is_file()), None)

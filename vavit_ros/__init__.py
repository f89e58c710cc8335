"""Audio-visual tracking and diarization of the people around a robot.

The names in `__all__`, and the generated `vavit_ros.msg`, are the public API. Every module is private.
"""

import importlib
import pkgutil
from typing import Any

# Python run from the repository's root finds this folder first; the generated `msg` is in the install tree.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"

# Imported on first use: a node that only wants `vavit_ros.msg` must not need the model runtimes.
_HOMES = {
    "AudioFrontEnd": "core.audio.front_end",
    "Camera": "core.rig.camera",
    "Directions": "core.observations",
    "Heads": "core.observations",
    "InputError": "core.errors",
    "Inputs": "files.inputs",
    "MicrophoneArray": "core.rig.model",
    "Observation": "core.observations",
    "Pairing": "core.pairing",
    "PersonDetector": "core.vision.detector",
    "Rig": "core.rig.model",
    "Settings": "core.settings.all",
    "SoundFeatures": "core.observations",
    "Speaker": "core.speakers",
    "SpeakerArray": "core.speakers",
    "Tracker": "core.tracking.tracker",
    "load_map": "files.map_file",
    "load_rig": "files.rig_file",
    "load_settings": "files.settings_file",
    "open_recording": "files.recording",
    "read_steps": "files.speakers_file",
    "track": "files.pipeline",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]

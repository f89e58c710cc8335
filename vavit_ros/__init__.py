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
    "AudioFrontEnd": "audio.front_end",
    "Camera": "rig.camera",
    "Directions": "observations",
    "Heads": "observations",
    "InputError": "errors",
    "Inputs": "io.recording",
    "MicrophoneArray": "rig.model",
    "Observation": "observations",
    "Pairing": "pairing",
    "PersonDetector": "vision.detector",
    "Rig": "rig.model",
    "Settings": "settings.all",
    "SoundFeatures": "observations",
    "Speaker": "speakers",
    "SpeakerArray": "speakers",
    "Tracker": "tracking.tracker",
    "load_map": "audio.map_file",
    "load_rig": "io.rig_file",
    "load_settings": "settings.file",
    "open_recording": "io.recording",
    "read_steps": "io.speakers_file",
    "track": "pipeline",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]

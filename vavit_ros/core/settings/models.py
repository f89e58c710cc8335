"""Where the neural networks are kept."""

from dataclasses import dataclass

from vavit_ros.core.settings.declaration import SettingGroup, setting


@dataclass(frozen=True)
class ModelSettings(SettingGroup):
    """Where the neural networks are kept."""

    models_dir: str = setting(
        "",
        "A folder filled by `vavit models --out`, for a robot with no network; nothing is then fetched. "
        "Empty: the models are fetched once into the user's cache.",
    )
    voice_model: str = setting(
        "",
        "An ONNX speaker model that takes a 16 kHz waveform or Kaldi filter banks, for voice prints. "
        "Empty: Resemblyzer's. `none`: people are not known by their voices.",
    )

"""Settings of the audio features."""

from dataclasses import dataclass

from vavit_ros.core.settings.declaration import SettingGroup, setting


@dataclass(frozen=True)
class AudioSettings(SettingGroup):
    """Settings of the audio features."""

    audio_feature: str = setting(
        "onset",
        "How the direct sound is told from its echoes: by phases at onsets, or by the paper's DP-RTF.",
        choices=("onset", "dprtf"),
    )
    audio_offset: float = setting(
        0.0,
        "Added to audio times to put them on the camera's clock; `vavit check` measures it.",
        "s",
        (-5, 5),
    )

"""Settings of the person detector."""

from dataclasses import dataclass

from vavit_ros.core.settings.declaration import SettingGroup, setting


@dataclass(frozen=True)
class DetectorSettings(SettingGroup):
    """Settings of the person detector."""

    look_rate: float = setting(
        15.0,
        "The most frames a second that the detector looks at. Lips need 8 or more.",
        "Hz",
        (1, 120),
    )
    read_lips: bool = setting(
        True, "Measure how far each large face's mouth is open, as evidence of who speaks."
    )
    reid_model: str = setting(
        "",
        "An ONNX re-identification network that describes an RGB crop of the body. "
        "Empty: a colour histogram describes it.",
    )
    reid_normalisation: str = setting(
        "imagenet",
        "The pixel values that `reid_model` expects: ImageNet's mean and deviation, 0 to 1, or 0 to 255.",
        choices=("imagenet", "unit", "raw"),
    )

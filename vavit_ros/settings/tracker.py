"""Settings of the tracker."""

from dataclasses import dataclass

from vavit_ros.settings.declaration import SettingGroup, setting


@dataclass(frozen=True)
class TrackerSettings(SettingGroup):
    """Settings of the tracker."""

    speaking_threshold: float = setting(
        0.5, "A person is marked speaking from this `speaking_probability` on.", "", (0.01, 0.99)
    )

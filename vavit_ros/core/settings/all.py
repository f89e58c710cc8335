"""All settings of the nodes and of the command line."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.audio import AudioSettings
from vavit_ros.core.settings.declaration import Declaration, SettingGroup
from vavit_ros.core.settings.detector import DetectorSettings
from vavit_ros.core.settings.models import ModelSettings
from vavit_ros.core.settings.nodes import NodeSettings, RigSettings
from vavit_ros.core.settings.tracker import TrackerSettings
from vavit_ros.core.spelling import suggest


@dataclass(frozen=True)
class Settings:
    """The groups of settings. A setting's name is unique, so files and `with_values` name no group."""

    detector: DetectorSettings = field(default_factory=DetectorSettings)
    audio: AudioSettings = field(default_factory=AudioSettings)
    tracker: TrackerSettings = field(default_factory=TrackerSettings)
    models: ModelSettings = field(default_factory=ModelSettings)
    rig: RigSettings = field(default_factory=RigSettings)
    node: NodeSettings = field(default_factory=NodeSettings)

    def declarations(self) -> dict[str, Declaration]:
        """Every setting's declaration, by name."""
        return {each.name: each for group in self._groups().values() for each in group.declarations()}

    def values(self) -> dict[str, Any]:
        """Every setting's value, by name."""
        return {name: value for group in self._groups().values() for name, value in asdict(group).items()}

    def with_values(self, values: Mapping[str, Any]) -> Settings:
        """A copy with these settings changed."""
        known = self.declarations()
        for name in values:
            if name not in known:
                raise InputError(f"unknown setting {name!r}; {suggest(name, known)}")
        groups: dict[str, Any] = {
            name: replace(group, **{key: values[key] for key in asdict(group) if key in values})
            for name, group in self._groups().items()
        }
        return Settings(**groups)

    def _groups(self) -> dict[str, SettingGroup]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

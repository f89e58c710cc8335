"""Settings files: `name: value` lines, or a ROS parameters file."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.settings.declaration import Declaration
from vavit_ros.core.spelling import nearest
from vavit_ros.files.atomic import whole_file
from vavit_ros.files.yaml_file import Entry, read_yaml

_PARAMETERS = "ros__parameters"
_NODES = ("audio_features", "person_detector", "vem_tracker", "*", "**")


def load_settings(path: Path | str | None = None) -> Settings:
    """The defaults, changed by the file. Parameters of other nodes than ours are passed over."""
    settings = Settings()
    if not path:
        return settings
    declarations = settings.declarations()
    values: dict[str, Any] = {}
    for section in _sections(read_yaml(path)):
        for name, entry in section.mapping([*declarations, "use_sim_time"]).items():
            if name in declarations:
                value = _value(entry, declarations[name])
                if values.setdefault(name, value) != value:
                    raise entry.refusal(f"{name} has another value for another node; give it one")
    return settings.with_values(values)


def save_settings(settings: Settings, path: Path | str) -> None:
    """Write what differs from the defaults, in the form that both `--config` and the nodes take."""
    defaults = Settings().values()
    changed = {name: value for name, value in settings.values().items() if value != defaults[name]}
    text = yaml.safe_dump({"/**": {_PARAMETERS: changed}}, allow_unicode=True)
    with whole_file(path) as draft:
        draft.write_text(text, "utf-8")


def _sections(file: Entry) -> list[Entry]:
    """The mappings of settings in a file."""
    if not any(entry.is_mapping for entry in file.mapping().values()):
        return [file]
    sections = list(_parameters(file))
    if not sections:
        raise file.refusal(f"there are parameters for none of the nodes {', '.join(_NODES[:3])}")
    return sections


def _parameters(parent: Entry) -> Iterator[Entry]:
    node = parent.key.rpartition("/")[2]
    for key, entry in parent.mapping().items():
        if key == _PARAMETERS:
            if node in _NODES:
                yield entry
            elif meant := nearest(node, _NODES, 0.85):
                raise parent.refusal(f"unknown node {node!r}; did you mean {meant}?")
        elif entry.is_mapping:
            yield from _parameters(entry)
        else:
            raise entry.refusal(
                f"{key} stands under {parent.key}, but must be at the top or under {_PARAMETERS}"
            )


def _value(entry: Entry, declaration: Declaration) -> Any:
    value: Any
    if isinstance(declaration.default, bool):
        value = entry.truth()
    elif isinstance(declaration.default, str):
        value = entry.choice(declaration.choices) if declaration.choices else entry.text()
    else:
        value = entry.integer() if isinstance(declaration.default, int) else entry.number()
    try:
        declaration.check(value)
    except InputError as error:
        raise entry.refusal(str(error)) from None
    return value

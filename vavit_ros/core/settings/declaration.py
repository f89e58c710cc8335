"""How a setting is declared. ROS parameters, config/, `--config` and the reference page come from this."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from vavit_ros.core.errors import InputError

Value = TypeVar("Value", bool, int, float, str)

_NONE_IS_A_VALUE = ("voice_model",)


@dataclass(frozen=True)
class Declaration:
    """One setting. Its type is its default's."""

    name: str
    default: Any
    description: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()

    def check(self, value: object) -> None:
        """Refuse a value of the wrong type, or out of range."""
        kind = type(self.default)
        if (type(value) is not kind and not (kind is float and isinstance(value, float | int))) or (
            kind is float and isinstance(value, bool)
        ):
            raise InputError(f"setting {self.name}: {value!r} is no {kind.__name__}, as {self.default!r} is")
        if self.limits and isinstance(value, float | int) and not self.limits[0] <= value <= self.limits[1]:
            low, high = self.limits
            raise InputError(
                f"setting {self.name}: {value} is outside {low:g} to {high:g} {self.unit}".strip()
            )
        if self.choices and value not in self.choices:
            raise InputError(f"setting {self.name}: {value!r} is none of {', '.join(self.choices)}")


def setting(
    default: Value,
    description: str,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
) -> Value:
    """Declare a field of a `SettingGroup`. The sentence says what it does to behaviour."""
    about = {"description": description, "unit": unit, "limits": limits, "choices": choices}
    return field(default=default, metadata=about)


@dataclass(frozen=True)
class SettingGroup:
    """A frozen dataclass of settings, checked when it is made. Names are unique over all groups.

    A free text of `none` is the empty one, which `ros2 launch` does not take.
    """

    def __post_init__(self) -> None:
        for declaration in self.declarations():
            declaration.check(value := getattr(self, declaration.name))
            if value == "none" and not declaration.choices and declaration.name not in _NONE_IS_A_VALUE:
                object.__setattr__(self, declaration.name, "")

    @classmethod
    def declarations(cls) -> list[Declaration]:
        """Its settings, in order."""
        return [Declaration(each.name, each.default, **each.metadata) for each in fields(cls)]

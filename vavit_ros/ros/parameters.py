"""Declared settings as described ROS parameters. Those that cannot change at run time are read-only."""

from collections.abc import Callable
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.settings.declaration import Declaration, SettingGroup
from vavit_ros.core.settings.reference import allowed_values

Group = TypeVar("Group", bound=SettingGroup)


def declare_settings(node: Node, group: type[Group], changeable: tuple[str, ...] = ()) -> Group:
    """Declare a group's settings on a node, and give their values. A bad one raises `InputError`."""
    return group(
        **{
            each.name: node.declare_parameter(each.name, each.default, _descriptor(each, changeable)).value
            for each in group.declarations()
        }
    )


def follow_changes(node: Node, settings: Settings, apply: Callable[[Settings], None]) -> None:
    """Call `apply` with all the settings at each `ros2 param set`. A bad value is refused with its cause."""

    def on_set(parameters: list[Any]) -> SetParametersResult:
        nonlocal settings
        values = {each.name: each.value for each in parameters if each.name in settings.declarations()}
        try:
            settings = settings.with_values(values)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        if values:
            apply(settings)
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)


def _descriptor(declaration: Declaration, changeable: tuple[str, ...]) -> ParameterDescriptor:
    """The group checks types and ranges itself: it takes 1 for 1.0, and its refusals name the cure."""
    return ParameterDescriptor(
        description=declaration.description,
        additional_constraints=allowed_values(declaration),
        read_only=declaration.name not in changeable,
        dynamic_typing=True,
    )

"""Declared settings as described, read-only ROS parameters."""

from typing import TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from vavit_ros.core.settings.declaration import Declaration, SettingGroup
from vavit_ros.core.settings.reference import allowed_values

Group = TypeVar("Group", bound=SettingGroup)


def declare_settings(node: Node, group: type[Group]) -> Group:
    """Declare a group's settings on a node, and give their values. A bad one raises `InputError`."""
    return group(
        **{
            each.name: node.declare_parameter(each.name, each.default, _descriptor(each)).value
            for each in group.declarations()
        }
    )


def _descriptor(declaration: Declaration) -> ParameterDescriptor:
    """The group checks types and ranges itself: it takes 1 for 1.0, and its refusals name the cure."""
    return ParameterDescriptor(
        description=declaration.description,
        additional_constraints=allowed_values(declaration),
        read_only=True,
        dynamic_typing=True,
    )

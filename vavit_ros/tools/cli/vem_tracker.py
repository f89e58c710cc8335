"""The executable `vem_tracker`."""

from vavit_ros.ros.vem_tracker import main

__all__ = ["main"]

"""A node's process: a clean start, refusal and end."""

from __future__ import annotations

import ctypes
import gc
import signal
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from vavit_ros.core.errors import InputError
from vavit_ros.ros.base import SensorNode
from vavit_ros.ros.waiting import Waiter

_RELEASE_PERIOD = 5.0  # seconds

Stopped = Callable[[], bool]
"""Whether the process has been asked to end."""


def spin(node: SensorNode, stopped: Stopped) -> None:
    """Serve a node's callbacks until it is stopped."""
    executor, waiter = SingleThreadedExecutor(), Waiter(node)
    executor.add_node(node)
    node.start()
    _release_memory()
    node.create_timer(_RELEASE_PERIOD, _release_memory)
    gc.freeze()  # else each full collection goes through all that was imported, and delays a step
    while not stopped():
        needs_executor = waiter.needs_executor(node.own_subscriptions())
        node.catch_up()
        if needs_executor:
            executor.spin_once(0)


def run(make_node: Callable[[], Node], work: Callable[[Any, Stopped], None] = spin) -> int:
    """Spin a node, or do `work` with it, until Ctrl-C. The exit status is 2 if its settings are refused.

    A signal is only noted: raised inside a library, it can be lost, or become another error.
    """
    stops: list[int] = []
    _on_signals(lambda number, _: stops.append(number))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = None
    try:
        node = make_node()
        work(node, lambda: bool(stops))
    except (InputError, OSError) as error:
        rclpy.logging.get_logger("vavit_ros").error(str(error))
        return 2
    finally:
        _on_signals(signal.SIG_IGN)  # Ctrl-C can come twice: from the terminal, and from `ros2 launch`
        if node:
            node.destroy_node()
        rclpy.try_shutdown()
    return 0


def _release_memory() -> None:
    """Hand back what loading a model has freed. glibc would keep it."""
    getattr(ctypes.CDLL(None), "malloc_trim", int)(0)


def _on_signals(handler: Any) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)

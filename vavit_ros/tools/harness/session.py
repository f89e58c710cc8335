"""The three nodes, running on loopback, and a node of our own that plays to them and listens."""

from __future__ import annotations

import heapq
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic
from time import time as now
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from vavit_ros.core.errors import InputError
from vavit_ros.core.models import MODELS, model_path
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.recording import Recording
from vavit_ros.files.rig_file import save_rig
from vavit_ros.ros import topics
from vavit_ros.ros.player import Due, Player, wait_until
from vavit_ros.ros.stamps import to_seconds, to_stamp
from vavit_ros.tools.harness.loopback import loopback_only
from vavit_ros.tools.harness.processes import NODES, NodeProcess
from vavit_ros.tools.harness.sensors import sensor_streams

_START_UP = 120.0
_LEAD = 0.5


@contextmanager
def spinning_node(name: str) -> Iterator[Node]:
    """A node with a context of its own, whose callbacks run in another thread."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node, executor = Node(name, context=context), SingleThreadedExecutor(context=context)
    executor.add_node(node)
    done = threading.Event()

    def spin() -> None:
        while not done.is_set():
            executor.spin_once(0.1)

    thread = threading.Thread(target=spin)
    thread.start()
    try:
        yield node
    finally:
        done.set()
        thread.join()
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown(context=context)


@dataclass
class Session:
    """node: ours. processes: the three nodes, by name. start: the stamp of time 0, once it plays."""

    messages: Iterator[Due]
    node: Node
    player: Player
    processes: dict[str, NodeProcess]
    start: float = 0.0

    def listen(self, topic: str, kind: Any, callback: Callable[[Any], None]) -> None:
        """Subscribe to one of the nodes' topics, once it is there."""
        self.node.create_subscription(kind, topic, callback, 1000)
        self._wait(lambda: self.node.count_publishers(topic))

    def play(self) -> Iterator[Due]:
        """Play the recording at its own pace once the nodes are connected. Gives each message as it goes."""
        fuller = {topics.IMAGE: topics.MOUTHS, topics.AUDIO: topics.SAMPLES}
        between = [topic for sensor, topic in fuller.items() if sensor in self.player.publishers]
        self._wait(lambda: self.player.is_heard(self.player.publishers))
        self._wait(lambda: all(map(self._tracker_takes, between)))
        self.start = round(now() + _LEAD, 2)
        for due in self.player.play(map(self._stamped, self.messages), monotonic() + self.start - now()):
            self._check()
            yield due

    def _stamped(self, due: Due) -> Due:
        if header := getattr(due[2], "header", None):
            header.stamp = to_stamp(self.start + to_seconds(header.stamp))
        return due

    def _tracker_takes(self, topic: str) -> bool:
        return any(
            each.node_name == "vem_tracker" for each in self.node.get_subscriptions_info_by_topic(f"/{topic}")
        )

    def _wait(self, condition: Callable[[], object]) -> None:
        if not wait_until(lambda: self._check() and condition(), _START_UP):
            raise InputError(f"the nodes did not connect within {_START_UP:g} s; see their messages above")

    def _check(self) -> bool:
        for name, process in self.processes.items():
            if process.poll() is not None:
                raise InputError(f"{name} ended with status {process.returncode}; see its message above")
        return True


@contextmanager
def live_session(recording: Recording, settings: Settings) -> Iterator[Session]:
    """Start the nodes for a recording's rig, and stop them afterwards."""
    for model in MODELS:
        model_path(model, settings.models.models_dir)  # while there is still a network
    streams = sensor_streams(recording, settings)
    starts = [list(islice(stream, 2)) for stream in streams]  # an AudioInfo and its sound
    classes = {topic: type(message) for start in starts for _, topic, message in start}
    messages = heapq.merge(*map(chain, starts, streams), key=itemgetter(0))
    names = [name for name in NODES if name != "person_detector" or topics.IMAGE in classes]
    with ExitStack() as stack:
        rig = Path(stack.enter_context(TemporaryDirectory())) / "rig.yaml"
        save_rig(recording.rig, rig)
        stack.enter_context(loopback_only())
        node = stack.enter_context(spinning_node("player"))
        player = Player(node, classes)
        parameters = settings.values() | {"rig": str(rig), "preset": ""}
        processes = {name: stack.enter_context(NodeProcess(name, parameters)) for name in names}
        for process in processes.values():  # all at once, so that none reports the others as silent
            stack.callback(process.send_signal, signal.SIGINT)
        yield Session(messages, node, player, processes)

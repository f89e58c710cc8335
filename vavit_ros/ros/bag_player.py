"""The node `bag_player`: plays a bag's sensors onto the nodes' input topics, on the bag's clock.

It finds the topics as `vavit track` does, waits for the nodes, and hands over to `ros2 bag play`.
Where that is absent or cannot read the bag, it plays the bag itself.
"""

from __future__ import annotations

import math
import re
import signal
import subprocess
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import islice, takewhile
from shutil import which
from time import monotonic

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.nodes import BagSettings, NodeSettings
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.choice import beside, choose
from vavit_ros.files.bags.definitions import AUDIO_INFO, CAMERA_INFO, TF, known_types
from vavit_ros.files.bags.images import image_topic
from vavit_ros.files.bags.records import Record
from vavit_ros.files.bags.sound import audio_topic
from vavit_ros.files.bags.timeline import Timeline
from vavit_ros.files.bags.turning import BagTurning
from vavit_ros.files.messages import NANOSECONDS
from vavit_ros.ros import topics
from vavit_ros.ros.inputs import is_remapped, locate, message_class
from vavit_ros.ros.parameters import declare_settings
from vavit_ros.ros.player import Due, Player, wait_until
from vavit_ros.ros.running import Stopped, run
from vavit_ros.ros.stamps import to_stamp

_START_UP = 60.0
_CLOCK_PERIOD = 0.025
_LINGER = 1.0


def _play(node: Node, stopped: Stopped) -> None:
    settings = declare_settings(node, BagSettings)
    if not settings.bag:
        raise InputError("there is no bag to play; give bag:=PATH")
    bag = Bag(settings.bag)
    try:
        routes = _routes(node, bag, declare_settings(node, NodeSettings))
    except InputError as error:
        raise InputError(re.sub(r"--(\w+)-topic", r"\1_topic:=", str(error))) from None
    if not routes:
        raise InputError(
            f"{bag.path}: has no topic that the nodes take, only {', '.join(sorted(bag.topics)[:20])}"
        )
    node.get_logger().info(f"playing {', '.join(routes)} of {bag.path}")
    awaited = [target for name, target in routes.items() if message_class(bag.topics[name].type)]
    wait_until(lambda: stopped() or all(map(node.count_subscribers, awaited)), _START_UP)
    routes |= {name: name for name in bag.of_type(TF)}
    if not (stopped() or _play_with_rosbag2(bag, routes, settings.loop, stopped)):
        _play_ourselves(node, bag, routes, awaited, settings.loop, stopped)
    if not stopped():
        node.get_logger().info("the bag has ended")


def _routes(node: Node, bag: Bag, settings: NodeSettings) -> dict[str, str]:
    """The topic that each of the bag's useful topics is played on."""
    named = {topic: locate(node, topic) if is_remapped(node, topic) else None for topic in topics.TYPES}
    found: dict[str, str | None] = {}

    def find(topic: str, flag: str) -> str | None:
        return choose(bag, flag, named[topic], topics.TYPES[topic])

    if settings.sight != "none":
        found[topics.IMAGE] = images = image_topic(bag, named[topics.IMAGE])
        near = images and not named[topics.CAMERA_INFO] and beside(bag, images, CAMERA_INFO)
        found[topics.CAMERA_INFO] = near or find(topics.CAMERA_INFO, "--camera_info-topic")
    if settings.sight == "vision_msgs":
        found[topics.DETECTIONS] = find(topics.DETECTIONS, "--detections-topic")
    if settings.hearing == "audio_features":
        found[topics.AUDIO] = audio = audio_topic(bag, named[topics.AUDIO])
        near = audio and not named[topics.AUDIO_INFO] and beside(bag, audio, AUDIO_INFO)
        found[topics.AUDIO_INFO] = near or find(topics.AUDIO_INFO, "--audio_info-topic")
    if settings.hearing == "odas":
        found[topics.ODAS] = find(topics.ODAS, "--odas-topic")
    turning = BagTurning(bag, named[topics.ORIENTATION], Timeline(0, 0, []), settings).topic
    found[topics.ORIENTATION] = turning if turning not in bag.of_type(TF) else None
    return {name: locate(node, topic) for topic, name in found.items() if name}


def _play_with_rosbag2(bag: Bag, routes: dict[str, str], loop: bool, stopped: Stopped) -> bool:
    """Whether it played the bag."""
    if not (find_spec("ros2bag") and which("ros2") and (bag.path / "metadata.yaml").exists()):
        return False
    command = ["ros2", "bag", "play", str(bag.path), "--disable-keyboard-controls", "--delay", "1"]
    command += ["--clock", f"{1 / _CLOCK_PERIOD:g}", *["--loop"] * loop, "--topics", *routes]
    command += ["--remap", *(f"{name}:={target}" for name, target in routes.items())]
    with subprocess.Popen(command) as player:
        wait_until(lambda: stopped() or player.poll() is not None, math.inf, _LINGER / 5)
        player.send_signal(signal.SIGINT)
    return stopped() or player.returncode == 0


def _play_ourselves(
    node: Node, bag: Bag, routes: dict[str, str], awaited: list[str], loop: bool, stopped: Stopped
) -> None:
    classes = {target: message_class(bag.topics[name].type) for name, target in routes.items()}
    for name in [name for name, target in routes.items() if classes[target] is None]:
        node.get_logger().warning(f"{name} is not played: {bag.topics[name].type} is not installed")
        del classes[routes.pop(name)]
    player = Player(node, classes | {"/clock": Clock})
    wait_until(lambda: stopped() or player.is_heard(awaited), _LINGER * 5)
    while routes and not stopped():
        messages = takewhile(lambda _: not stopped(), _messages(bag, routes))
        for _ in player.play(messages, monotonic() + _LINGER):
            pass
        if not loop:
            player.finish()
            break


def _messages(bag: Bag, routes: dict[str, str]) -> Iterator[Due]:
    """With /clock. The first AudioInfo, which may have been recorded 5 s late, also goes first."""
    for record in islice(bag.records(set(bag.of_type(AUDIO_INFO)) & set(routes)), 1):
        yield -_LINGER / 2, routes[record[0].name], _serialised(record)
    start, tick = min(bag.topics[name].first for name in routes), 0.0
    for record in bag.records(routes):
        topic, arrival, _ = record
        time = (arrival - start) / NANOSECONDS
        while tick <= time:
            yield tick, "/clock", Clock(clock=to_stamp(start / NANOSECONDS + tick))
            tick += _CLOCK_PERIOD
        yield time, routes[topic.name], _serialised(record)


def _serialised(record: Record) -> bytes:
    topic, _, data = record
    return bytes(known_types().ros1_to_cdr(data, topic.type) if topic.is_ros1 else data)


def main() -> int:
    """Run the node."""
    return run(lambda: Node("bag_player"), _play)

"""The node `bag_player`: plays a bag's sensors onto the nodes' input topics, on the bag's clock.

It finds the topics as `vavit track` does, waits for the nodes, and hands over to `ros2 bag play`.
Where that is absent or cannot read the bag, or a result is written, it plays the bag itself.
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

from rclpy.duration import Duration
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.nodes import BagSettings, NodeSettings
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.choice import beside, choose
from vavit_ros.files.bags.definitions import TF, known_types
from vavit_ros.files.bags.images import image_topic
from vavit_ros.files.bags.records import Record
from vavit_ros.files.bags.sound import audio_topic, playback_topic, robot_speaking_topic
from vavit_ros.files.bags.timeline import Timeline
from vavit_ros.files.bags.turning import BagTurning
from vavit_ros.files.messages import NANOSECONDS
from vavit_ros.ros import topics
from vavit_ros.ros.graph import is_remapped, locate, message_class
from vavit_ros.ros.pacing import Pacer
from vavit_ros.ros.parameters import declare_settings
from vavit_ros.ros.player import Due, Player, wait_until
from vavit_ros.ros.running import Stopped, run
from vavit_ros.ros.stamps import to_stamp

_START_UP = 60.0  # seconds, as all of these
_CLOCK_PERIOD = 0.025
_LINGER = 1.0
_CONNECTING = 5.0
_MOST_NAMED = 20
_SENSES = (topics.IMAGE, topics.DETECTIONS, topics.AUDIO, topics.ODAS)


def _play(node: Node, stopped: Stopped) -> None:
    settings, nodes = declare_settings(node, BagSettings), declare_settings(node, NodeSettings)
    if not settings.bag:
        raise InputError("there is no bag to play; give bag:=PATH")
    bag = Bag(settings.bag)
    try:
        found = {topic: name for topic, name in _find_topics(node, bag, nodes).items() if name}
    except InputError as error:
        flags = re.sub(r"--([\w-]+)-topic", lambda m: f"{m[1].replace('-', '_')}_topic:=", str(error))
        raise InputError(flags) from None
    if not found.keys() & _SENSES:
        names = ", ".join(sorted(bag.topics)[:_MOST_NAMED])
        raise InputError(f"{bag.path}: has no topic that the nodes take, only {names}")
    routes = {name: locate(node, topic) for topic, name in found.items() if topic != topics.PLAYBACK_INFO}
    node.get_logger().info(f"playing {', '.join(routes)} of {bag.path}")
    awaited = [target for name, target in routes.items() if message_class(bag.topics[name].type)]
    wait_until(lambda: stopped() or all(map(node.count_subscribers, awaited)), _START_UP)
    if settings.out:
        wait_until(lambda: stopped() or node.count_publishers(locate(node, topics.SPEAKERS)), _START_UP)
    _tell_formats(node, bag, found)
    routes |= {
        name: locate(node, topics.TF_STATIC if name.endswith("tf_static") else topics.TF)
        for name in bag.of_type(TF)
    }
    pacer = Pacer(node, stopped) if settings.out and not settings.loop else None
    if not stopped() and (pacer or not _play_with_rosbag2(bag, routes, settings.loop, stopped)):
        _play_ourselves(node, bag, routes, awaited, settings.loop, stopped, pacer)
    if not stopped():
        node.get_logger().info("the bag has ended")
    if pacer:
        pacer.wait_for_last_step(nodes.max_wait)


def _find_topics(node: Node, bag: Bag, settings: NodeSettings) -> dict[str, str | None]:
    """The bag's topic for each of the nodes' inputs."""
    named = {topic: locate(node, topic) if is_remapped(node, topic) else None for topic in topics.TYPES}
    found: dict[str, str | None] = {}

    def find(topic: str, flag: str) -> str | None:
        return choose(bag, f"--{flag}-topic", named[topic], topics.TYPES[topic])

    if settings.sight != "none":
        found[topics.IMAGE] = image_topic(bag, named[topics.IMAGE])
    if settings.sight == "vision_msgs":
        found[topics.DETECTIONS] = find(topics.DETECTIONS, "detections")
    if settings.hearing == "audio_features":
        found[topics.PLAYBACK] = playback_topic(bag, named[topics.PLAYBACK])
        found[topics.AUDIO] = audio_topic(bag, named[topics.AUDIO], found[topics.PLAYBACK])
        found[topics.ROBOT_SPEAKING] = robot_speaking_topic(bag, named[topics.ROBOT_SPEAKING])
    if settings.hearing == "odas":
        found[topics.ODAS] = find(topics.ODAS, "odas")
    for info, (sensor, _) in topics.DESCRIBES.items():
        if (name := found.get(sensor)) and not named[info]:
            found[info] = beside(bag, name, topics.TYPES[info][0])
        elif name or (sensor == topics.IMAGE and sensor in found):
            found[info] = find(info, info)
    turning = BagTurning(bag, named[topics.ORIENTATION], Timeline(0, 0, []), settings).topic
    return found | {topics.ORIENTATION: turning if turning not in bag.of_type(TF) else None}


def _tell_formats(node: Node, bag: Bag, found: dict[str, str]) -> None:
    """Send each first AudioInfo. It may have been recorded 5 s late, and the sound before it needs it."""
    for topic in found.keys() & {topics.AUDIO_INFO, topics.PLAYBACK_INFO}:
        if kind := message_class(bag.topics[found[topic]].type):
            publisher = node.create_publisher(kind, locate(node, topic), 1)
            wait_until(publisher.get_subscription_count, _CONNECTING)
            for record in islice(bag.records([found[topic]]), 1):
                publisher.publish(_serialised(record))
            publisher.wait_for_all_acked(Duration(seconds=_LINGER))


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
    node: Node,
    bag: Bag,
    routes: dict[str, str],
    awaited: list[str],
    loop: bool,
    stopped: Stopped,
    pacer: Pacer | None,
) -> None:
    for name in [name for name in routes if not message_class(bag.topics[name].type)]:
        node.get_logger().warning(f"{name} is not played: {bag.topics[name].type} is not installed")
        del routes[name]
    classes = {target: message_class(bag.topics[name].type) for name, target in routes.items()}
    player = Player(node, classes | {"/clock": Clock})
    wait_until(lambda: stopped() or player.is_heard(awaited), _CONNECTING)
    while routes and not stopped():
        messages = takewhile(lambda _: not stopped(), _messages(bag, routes))
        for time, topic, _ in player.play(messages, monotonic() + _LINGER):
            if pacer and topic == "/clock":
                player.start += pacer.hold(time)
        if not loop:
            player.finish()
            break


def _messages(bag: Bag, routes: dict[str, str]) -> Iterator[Due]:
    """With /clock."""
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

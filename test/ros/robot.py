"""A robot's sensors and consumers on real DDS, around the nodes as processes.

Scenes are played in step with the nodes, not with the wall clock, so a loaded machine changes no result.
"""

import math
import os
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.duration import Duration
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from scenery import time_of, times
from vavit_ros.msg import HeadArray, SoundFeatures, SpeakerArray

from vavit_ros.core.models import MODELS, model_path
from vavit_ros.core.observations import BLOCK
from vavit_ros.files.rig_file import save_rig
from vavit_ros.ros.player import wait_until
from vavit_ros.tools.harness.loopback import loopback_only
from vavit_ros.tools.harness.processes import NodeProcess
from vavit_ros.tools.harness.session import spinning_node

PATIENCE = float(os.environ.get("VAVIT_TEST_PATIENCE", 90))  # seconds
STRICT = {"ROS_PYTHON_CHECK_FIELDS": "1"}  # Humble always checks the types of a message's fields


class Robot:
    def __init__(self, stack, folder, namespace, reliable):
        self._stack, self.folder, self._namespace = stack, folder, namespace
        self._qos = QoSProfile(
            depth=300, reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        )
        self.node = stack.enter_context(spinning_node("robot"))
        self.processes, self._publishers, self._untried = {}, {}, set()
        self.steps = self.listen("speakers", SpeakerArray)
        self.heads = self.listen("heads", HeadArray)
        self.features = self.listen("sound_features", SoundFeatures)
        self.diagnostics = self.listen("/diagnostics", DiagnosticArray)

    def name(self, topic):
        return topic if topic.startswith("/") else f"{self._namespace}/{topic}"

    def listen(self, topic, kind, qos=1000):
        """A list that fills with the topic's messages."""
        received = []
        self.node.create_subscription(kind, self.name(topic), lambda message: received.append(message), qos)
        return received

    def rig(self, rig, **changes):
        save_rig(replace(rig, **changes), self.folder / "rig.yaml")
        return str(self.folder / "rig.yaml")

    def start(self, *names, remap=(), wrapper=(), env=None, wait=True, **parameters):
        """Start nodes. Once each has reported on /diagnostics, it spins and is connected."""
        rules = [*remap, f"__ns:={self._namespace or '/'}"]
        arguments = [word for rule in rules for word in ("-r", rule)]
        for name in names:
            log = self._stack.enter_context((self.folder / f"{name}.log").open("w"))
            options = {"stdout": log, "stderr": log, "env": os.environ | STRICT | (env or {})}
            process = NodeProcess(name, parameters, arguments, wrapper, **options)
            self.processes[name] = self._stack.enter_context(process)
        self.diagnostics.clear()
        if wait:
            self.wait(lambda: all(self.status(name) for name in names))

    def publish(self, messages):
        """Publish messages by topic. A topic's first waits for a node to connect, and to acknowledge it."""
        for topic, message in messages.items():
            self.advertise({topic: type(message)})
            self._publishers[topic].publish(message)
            if topic in self._untried:
                self._untried.remove(topic)
                # A reader that connects answers at once; one that already had, only at the next heartbeat.
                self._publishers[topic].wait_for_all_acked(Duration(seconds=1))

    def advertise(self, classes):
        new = classes.keys() - self._publishers.keys()
        self._untried |= new
        for topic in new:
            self._publishers[topic] = self.node.create_publisher(classes[topic], self.name(topic), self._qos)
        for topic in new:
            ours = topic in ("heads", "sound_features")
            self.wait(lambda topic=topic, ours=ours: self._publishers[topic].get_subscription_count() > ours)

    def withdraw(self, topic):
        """In the spinning thread, whose waiting would else keep the publisher alive for a while."""
        self.wait(
            self.node.executor.create_task(self.node.destroy_publisher, self._publishers.pop(topic)).done
        )

    def play(self, start, end, messages_at, detector=True):
        """Publish `messages_at(time)` for each 40 ms, never far ahead of what the nodes have answered."""
        for time in times(start, end):
            messages = messages_at(time)
            self.publish(messages)
            if detector and "image_raw" in messages and "person_detector" in self.processes:
                self.keep_up(self.heads, time)
            if "audio/audio_stamped" in messages or "heads" in messages:
                source = self.features if "audio/audio_stamped" in messages else self.heads
                self.keep_up(source, time - BLOCK, since=start)
            if "vem_tracker" in self.processes:
                self.keep_up(self.steps, time - 0.6, since=start)

    def keep_up(self, received, time, since=-math.inf):
        """A best-effort message may be lost, so this gives up after a while; the tests judge the result."""
        if time >= since:
            wait_until(lambda: received and time_of(received[-1]) > time - 0.015, 3, 0.002)
            self._assert_alive()

    def wait_for_step(self, time):
        self.wait(lambda: self.steps and time_of(self.steps[-1]) > time - 0.015)
        return self.steps[-1]

    def steps_between(self, start, end):
        return [step for step in self.steps if start <= time_of(step) < end]

    def wait(self, condition):
        met = wait_until(lambda: self._assert_alive() or condition(), PATIENCE, 0.005)
        assert met, "\n".join(map(self.log, self.processes))

    def _assert_alive(self):
        for name, process in self.processes.items():
            assert process.poll() is None, self.log(name)

    def call(self, service, kind, **request):
        client = self.node.create_client(kind, service)
        self.wait(client.service_is_ready)
        answer = client.call_async(kind.Request(**request))
        self.wait(answer.done)
        return answer.result()

    def set_parameter(self, node, name, value):
        """As `ros2 param set` does."""
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(f"/{node}/set_parameters", SetParameters, parameters=parameters).results[0]

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def wait_for_log(self, name, words):
        self.wait(lambda: words in self.log(name))

    def statuses(self, name):
        return [s for message in list(self.diagnostics) for s in message.status if s.name.endswith(name)]

    def status(self, name):
        return next(reversed(self.statuses(name)), None)

    def wait_for_diagnostics(self, name, times=2):
        """Until a node has reported anew, by when it has taken what was published before."""
        reports = len(self.statuses(name))
        self.wait(lambda: len(self.statuses(name)) >= reports + times)

    def counter(self, name, key):
        return next(float(each.value) for each in self.status(name).values if each.key == key)

    def wait_for_fault(self, name, words):
        """The text of a warning on /diagnostics that has these words."""

        def found():
            return [s.message for s in self.statuses(name) if s.level == s.WARN and words in s.message]

        self.wait(found)
        return found()[-1]


@contextmanager
def make_robot(folder, namespace="", reliable=True, network=loopback_only):
    """`network` gives the context in which it all runs."""
    for model in MODELS:
        model_path(model)
    with network(), ExitStack() as stack:
        yield Robot(stack, folder, namespace, reliable)

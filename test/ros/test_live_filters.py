"""The synchroniser as a message filter, the twin topics, and settings that change."""

from importlib.util import find_spec

import numpy as np
from scenery import EPOCH, Sensors, conversation, header, ids, time_of, times
from vavit_ros.msg import HeadArray, HeadsWithMouths, SoundFeatures

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.audio.front_end import AudioFrontEnd
from vavit_ros.ros.conversions import features_to_message
from vavit_ros.ros.filters import SimpleFilter
from vavit_ros.ros.synchroniser import Synchroniser

ONLY_SIMPLE_FILTER = """
print("message_filters is used", flush=True)
class SimpleFilter:
    def __init__(self): self.callbacks = []
    def registerCallback(self, callback, *args): self.callbacks.append((callback, args))
    def signalMessage(self, *message): [callback(*message, *args) for callback, args in self.callbacks]
"""


def subscriber(node, kind, topic):
    if find_spec("message_filters"):
        from message_filters import Subscriber

        return Subscriber(node, kind, topic, qos_profile=100)
    source = SimpleFilter()
    node.create_subscription(kind, topic, lambda message: source.signalMessage(message), 100)
    return source


def test_the_synchroniser_steps_on_while_either_input_is_silent(robot):
    sensors, front_end, steps = Sensors(conversation()), AudioFrontEnd(RATE, 6), []
    synchroniser = Synchroniser([subscriber(robot.node, HeadArray, "/a")])
    synchroniser.connectInput([subscriber(robot.node, SoundFeatures, "/b")])
    synchroniser.registerCallback(lambda step, stamp, into: into.append((step, stamp)), steps)
    copies = robot.listen("/a", HeadArray), robot.listen("/b", SoundFeatures)
    sent = 0
    for time in times(0, 4):
        (block,) = front_end.feed(sensors.samples(), EPOCH + time)
        messages = {"/a": sensors.heads(time)["heads"], "/b": features_to_message(block, "")}
        messages.pop({1: "/b", 3: "/a"}.get(int(time)), None)
        robot.publish(messages)
        sent += len(messages)
        robot.wait(lambda sent=sent: sum(map(len, copies)) == sent)
    robot.wait(lambda: len(steps) >= 99)
    assert [stamp for _, stamp in steps[:75]] == [header(time).stamp for time in times(0, 3)]
    forms = [(step.heads is not None, len(step.sounds)) for step, _ in steps]
    assert set(forms[:25]) == set(forms[55:74]) == {(True, 1)}
    assert set(forms[25:49]) == {(True, 0)} and set(forms[75:]) == {(False, 1)}


def test_of_message_filters_only_what_every_release_has_is_used_and_settings_change(robot, monkeypatch):
    (robot.folder / "message_filters.py").write_text(ONLY_SIMPLE_FILTER)
    monkeypatch.setenv("PYTHONPATH", str(robot.folder), prepend=":")
    sensors, nodes = Sensors(conversation()), ("audio_features", "person_detector", "vem_tracker")
    robot.start(*nodes, rig=robot.rig(sensors.scene.rig), speaking_threshold=0.99, max_wait=2)
    assert all("message_filters is used" in robot.log(name) for name in nodes)

    def everything(time):
        return sensors.sound(time) | sensors.image(time)

    robot.play(0, 1.6, everything)
    assert ids(robot.wait_for_step(1.56)) == [1, 2]
    assert robot.set_parameter("person_detector", "look_rate", 5).successful
    assert robot.set_parameter("vem_tracker", "speaking_threshold", 0.01).successful
    assert "outside 0.01 to 0.99" in robot.set_parameter("vem_tracker", "speaking_threshold", 2.0).reason
    assert "read-only" in robot.set_parameter("vem_tracker", "frame_id", "head").reason
    robot.play(1.6, 3.6, everything)
    assert ids(robot.wait_for_step(3.56)) == [1, 2]
    for step in robot.steps:
        threshold = 0.99 if time_of(step) < 1.6 else 0.01
        assert all(each.speaking == (each.speaking_probability >= threshold) for each in step.speakers)
    assert 9 <= sum(heads.looked for heads in robot.heads if time_of(heads) >= 1.6) <= 11


def test_each_frame_counts_once_on_either_twin_and_another_detector_is_heard_beside_ours(robot):
    sensors = Sensors(conversation())
    robot.start("vem_tracker", hearing="none")
    robot.advertise({"heads": HeadArray, "heads/with_mouths": HeadsWithMouths})

    def takes_plain():
        return robot.node.count_subscribers("/heads") > 1

    def both(time):
        plain = sensors.heads(time)["heads"]
        fuller = HeadsWithMouths(heads=plain, mouths=[np.nan] * len(plain.heads), lasting_error=0.1)
        return {"heads/with_mouths": fuller, "heads": plain}

    robot.wait(lambda: not takes_plain())
    robot.play(0, 1, both)
    robot.node.create_publisher(HeadArray, "heads", 1)
    robot.wait(takes_plain)
    robot.play(1, 2, both)
    robot.wait_for_diagnostics("vem_tracker", 3)
    robot.play(2, 3, sensors.heads)
    assert ids(robot.wait_for_step(2.96)) == [1, 2]
    assert [time_of(step) for step in robot.steps] == times(0, 3)

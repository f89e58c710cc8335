import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped, Twist, TwistStamped
from scenery import Sensors, conversation, degrees_apart, header, ids, match_people, time_of, true_angles
from vavit_ros.msg import Speaker, SpeakerArray

from vavit_ros.core.observations import BLOCK, Heads
from vavit_ros.core.rig.rotations import from_rpy
from vavit_ros.ros.conversions import heads_to_message
from vavit_ros.ros.graph import latched
from vavit_ros.tools.harness.processes import NODES
from vavit_ros.tools.harness.sensors import imu_message, odometry_message
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene

EXAMPLE = Path(__file__).parents[2] / "examples" / "turn_to_speaker.py"
CALLER = Scenario(seed=2, story="caller", duration=10, people=1)
HEAD_SIZE = np.array([0.18, 0.24])  # metres
LAG = 4  # steps from a step until the base obeys its command


def imu(time, yaw):
    """Its north is not where the rig first looks."""
    return imu_message(from_rpy(0, 0, yaw + 2.0), header(time))


def test_people_stay_in_place_while_the_rig_looks_away(robot):
    sensors = Sensors(conversation())

    def yaw_at(time):
        return np.interp(time, [0.8, 1.4, 1.6, 2.2], [0, 1.3, 1.3, 0])

    def messages_at(time):
        """Orientation comes at half the frame rate, and between the frames."""
        turning = (
            {"/base/turning": imu(time + 0.06, yaw_at(time + 0.06))} if round(time / BLOCK) % 2 == 0 else {}
        )
        return turning | sensors.heads(time, yaw_at(time))

    robot.start(
        "vem_tracker", rig=robot.rig(sensors.scene.rig, array=None), remap=["orientation:=/base/turning"]
    )
    robot.play(0, 3, messages_at)
    assert ids(robot.wait_for_step(2.96)) == [1, 2]
    away = robot.steps_between(1.2, 1.7)
    assert len(away) > 10 and not any(each.visible for each in away[5].speakers)
    for step in away:
        yaw = yaw_at(time_of(step))
        truth = true_angles(sensors.scene, time_of(step), yaw)[:, 0]
        assert ids(step) == [1, 2]
        for speaker, azimuth in zip(match_people(sensors.scene, step, yaw), truth, strict=True):
            assert degrees_apart(speaker.azimuth, azimuth) < 6


def link(parent, child, time, place=(0, 0, 0), yaw=0.0):
    message = TransformStamped(header=header(time), child_frame_id=child)
    message.header.frame_id = parent
    moved = message.transform.translation
    moved.x, moved.y, moved.z = map(float, place)
    message.transform.rotation = imu_message(from_rpy(0, 0, yaw), header(time)).orientation
    return message


@pytest.mark.parametrize("source", ["tf", "odometry"])
def test_a_person_stays_in_the_room_while_the_base_drives_past(robot, source):
    """The camera looks left of the base, which drives along x. The person leaves the picture."""
    tf = pytest.importorskip("tf2_msgs.msg")
    camera, person = conversation().camera, np.array([0.0, 2.0, 0.0])
    mount = tf.TFMessage(transforms=[link("/base_link", "camera_link", 0, yaw=math.pi / 2)])
    robot.node.create_publisher(tf.TFMessage, "/tf_static", latched()).publish(mount)
    frames = robot.listen("/tf", tf.TFMessage)

    def place_at(time):
        return np.array([0.8 * max(time - 2, 0), 0, 0])

    def messages_at(time):
        ahead, left, _ = from_rpy(0, 0, -math.pi / 2) @ (person - place_at(time))
        width, height = camera.fx * HEAD_SIZE / ahead
        x = camera.cx - camera.fx * left / ahead
        boxes = np.array([[x - width / 2, camera.cy - height / 2, width, height]])[: int(20 < x < 620)]
        heads = heads_to_message(
            Heads(time, boxes, np.full(len(boxes), 0.9)), header(time), (640, 480), False
        )
        if source == "tf":
            moved = tf.TFMessage(transforms=[link("odom", "base_link", time, place_at(time))])
            return {"/tf": moved, "heads": heads}
        moved = odometry_message(np.eye(3), place_at(time), header(time))
        moved.child_frame_id = "base_link"
        return {"orientation": moved, "heads": heads}

    robot.start("vem_tracker", rig=robot.rig(conversation().rig, array=None), fixed_frame="/odom")
    robot.wait_for_diagnostics("vem_tracker", 1)
    robot.play(0, 6, messages_at)
    (last,) = robot.wait_for_step(5.96).speakers
    assert last.id == 1 and not last.visible
    assert degrees_apart(last.azimuth, math.atan2(place_at(5.96)[0], 2)) < 6
    assert "speaker_1" in {each.child_frame_id for message in frames for each in message.transforms}


def test_the_arrays_pose_comes_from_tf_by_the_frame_of_its_sound(robot):
    tf = pytest.importorskip("tf2_msgs.msg")
    sensors = Sensors(Scene(Scenario(seed=2, story="caller", duration=6, people=1)))
    mount = tf.TFMessage(transforms=[link("camera_link", "microphones", 0, yaw=1.0)])
    robot.node.create_publisher(tf.TFMessage, "/tf_static", latched()).publish(mount)

    def sound(time):
        messages = sensors.sound(time)
        messages["audio/audio_stamped"].header.frame_id = "microphones"
        return messages

    unplaced = replace(sensors.scene.rig.array, position=(0.0, 0.0, 0.0))
    rig = robot.rig(sensors.scene.rig, camera=None, array=unplaced)
    robot.start("audio_features", "vem_tracker", rig=rig, sight="none")
    robot.play(0, 4, sound)
    (caller,) = robot.wait_for_step(3.96).speakers
    assert degrees_apart(caller.azimuth, true_angles(sensors.scene, 4)[0, 0] + 1.0) < 12


def test_the_example_sends_stamped_commands_when_asked(robot):
    commands = robot.listen("cmd_vel", TwistStamped)
    step = SpeakerArray(speakers=[Speaker(id=1, speaking=True, azimuth=-0.2)])
    speakers = robot.node.create_publisher(SpeakerArray, "speakers", 1)
    with subprocess.Popen([sys.executable, EXAMPLE, "--ros-args", "-p", "stamped:=true"]) as example:
        try:
            robot.wait(lambda: speakers.publish(step) or commands)
        finally:
            example.terminate()
    assert commands[0].twist.angular.z == pytest.approx(-0.4) and commands[0].header.stamp.sec


def test_hearing_alone(robot):
    sensors = Sensors(Scene(Scenario(seed=2, story="caller", duration=6, people=1)))
    robot.start("audio_features", "vem_tracker", rig=robot.rig(sensors.scene.rig, camera=None), sight="none")
    robot.play(0, 5, sensors.sound)
    robot.wait_for_step(4.96)
    assert np.allclose(np.diff([time_of(step) for step in robot.steps]), BLOCK, atol=1e-3)
    heard = [(step, each) for step in robot.steps for each in step.speakers if each.speaking]
    assert len(heard) > 20 and {each.id for _, each in heard} == {1}
    for step, speaker in heard:
        assert degrees_apart(speaker.azimuth, true_angles(sensors.scene, time_of(step))[0, 0]) < 12
        assert not (speaker.visible or speaker.has_position or speaker.last_seen.sec)


def test_called_from_behind_the_example_turns_and_the_face_has_the_voices_id(robot):
    sensors, yaws = Sensors(Scene(CALLER)), [0.0]
    commands = robot.listen("cmd_vel", Twist)

    def messages_at(time):
        due = len(yaws) - 1 - LAG
        robot.wait(lambda: len(commands) > due)
        yaws.append(yaws[-1] + BLOCK * (commands[due].angular.z if due >= 0 else 0.0))
        return (
            {"orientation": imu(time, yaws[-1])}
            | sensors.sound(time, yaws[-1])
            | sensors.image(time, yaws[-1])
        )

    with subprocess.Popen([sys.executable, EXAMPLE]) as example:
        try:
            robot.start(*NODES, rig=robot.rig(sensors.scene.rig), max_wait=2)  # outlasts a stall
            robot.wait(
                lambda: (
                    robot.node.count_publishers("/cmd_vel") and robot.node.count_subscribers("/speakers") == 2
                )
            )
            robot.wait_for_diagnostics("vem_tracker")
            robot.play(0, 7, messages_at)
            last = robot.wait_for_step(6.8)
        finally:
            example.terminate()

    listed = [each for step in robot.steps for each in step.speakers]
    assert abs(listed[0].azimuth) > math.radians(120) and not listed[0].visible
    assert {each.id for each in listed} == {1}
    (caller,) = last.speakers
    assert caller.visible and caller.has_position and abs(caller.azimuth) < math.radians(10)
    assert degrees_apart(true_angles(sensors.scene, 7, yaws[-1])[0, 0], 0) < 10

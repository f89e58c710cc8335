#!/usr/bin/env python3
"""Turns a robot towards whoever speaks: `ros2 run vavit_ros turn_to_speaker.py`.

Add `--ros-args -p stamped:=true` for a base that takes TwistStamped, as ros2_control's do.
"""

import contextlib

import rclpy
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from vavit_ros.msg import SpeakerArray

GAIN = 2.0  # rad/s for each radian that is left to turn
FASTEST = 1.0  # rad/s
CLOSE_ENOUGH = 0.05  # rad


class TurnToSpeaker(Node):
    def __init__(self):
        super().__init__("turn_to_speaker")
        self.target = None
        self.stamped = self.declare_parameter("stamped", False).value
        self.commands = self.create_publisher(TwistStamped if self.stamped else Twist, "cmd_vel", 10)
        self.create_subscription(SpeakerArray, "speakers", self.on_speakers, 10)

    def on_speakers(self, message):
        talking = [person for person in message.speakers if person.speaking]
        if talking and self.target not in [person.id for person in talking]:
            self.target = max(talking, key=lambda person: person.speaking_probability).id
        # The id outlasts the voice, and stays the same when the face comes into view.
        azimuth = next((person.azimuth for person in message.speakers if person.id == self.target), 0.0)
        command = TwistStamped()
        command.header.stamp, command.header.frame_id = self.get_clock().now().to_msg(), "base_link"
        if abs(azimuth) > CLOSE_ENOUGH:
            command.twist.angular.z = max(-FASTEST, min(FASTEST, GAIN * azimuth))
        self.commands.publish(command if self.stamped else command.twist)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(TurnToSpeaker())

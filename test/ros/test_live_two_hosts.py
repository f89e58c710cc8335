"""The detector on one test host and the rest on another: two network namespaces and a virtual cable."""

import os
import subprocess
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context

import pytest
from robot import PATIENCE, make_robot
from scenery import Sensors, compressed, conversation, longest_gap, speaking_agreement

from vavit_ros.ros.player import wait_until
from vavit_ros.tools.harness.loopback import loopback_only


def ip(command, on=()):
    return subprocess.check_output([*on, "ip", *command.split()])


class Hosts:
    """`far` is the command that runs a program on the other host."""

    @contextmanager
    def connected(self):
        hold = ["unshare", "--net", "sh", "-c", "echo; exec cat"]
        with (
            loopback_only() as isolated,
            subprocess.Popen(hold, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as host,
        ):
            assert isolated and host.stdout.readline()
            self.far = ["nsenter", f"--net=/proc/{host.pid}/ns/net"]
            ip(f"link add near type veth peer name far netns {host.pid}")
            for on, device, address in [((), "near", "192.0.2.1/24"), (self.far, "far", "192.0.2.2/24")]:
                for command in (
                    f"address add {address} dev {device}",
                    f"link set {device} up",
                    "link set lo up",
                ):
                    ip(command, on)
            assert wait_until(
                lambda: b"state UP" in ip("link show near") and b"state UP" in ip("link show far", self.far),
                PATIENCE,
            )
            # Shared memory would pass the cable by.
            os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4")
            os.environ.pop("FASTDDS_DEFAULT_PROFILES_FILE", None)
            yield


def track_across_a_cut_link(folder):
    sensors, hosts = Sensors(conversation()), Hosts()

    def everything(time):
        return sensors.sound(time) | {"image_raw": compressed(sensors.picture(time), time)}

    with make_robot(folder, network=hosts.connected) as robot:
        rig = robot.rig(sensors.scene.rig)
        robot.start("person_detector", rig=rig, wrapper=hosts.far, wait=False)
        robot.start("audio_features", "vem_tracker", rig=rig)
        robot.wait(lambda: robot.status("person_detector"))
        assert len({os.readlink(f"/proc/{each.pid}/ns/net") for each in robot.processes.values()}) == 2
        robot.play(0, 3, everything)
        robot.wait_for_step(2.96)

        ip("link set near down")
        robot.play(3, 5, everything, detector=False)
        robot.wait_for_fault("vem_tracker", "/heads is silent")
        ip("link set near up")
        robot.play(5, 8, everything)
        last = robot.wait_for_step(7.9)

    assert longest_gap(robot.steps_between(1, 7.9)) < 0.2
    assert speaking_agreement(sensors.scene, robot.steps_between(1, 3)) > 0.6
    assert [(each.id, each.visible) for each in last.speakers] == [(1, True), (2, True)]


def test_tracking_works_and_recovers_from_a_cut_link_with_the_same_ids(tmp_path):
    """In a new process, since Fast DDS keeps the network interfaces that it saw first."""
    if subprocess.run("unshare --net ip link add type veth", shell=True, capture_output=True).returncode:
        pytest.skip("network namespaces with a virtual cable are not allowed here")
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        process.submit(track_across_a_cut_link, tmp_path).result()

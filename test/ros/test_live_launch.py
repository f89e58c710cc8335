"""The launch file under `ros2 launch`, where that is installed. It has no wheel."""

import signal
import subprocess
from contextlib import contextmanager
from shutil import which

import pytest
from rcl_interfaces.srv import GetParameters
from robot import PATIENCE
from scenery import conversation
from test_live_bags import write_bag

from vavit_ros.files.speakers_file import read_steps
from vavit_ros.tools.harness.processes import NODES

pytestmark = pytest.mark.skipif(not which("ros2"), reason="ros2 launch is not installed")


@contextmanager
def launched(**arguments):
    words = [f"{name}:={value}" for name, value in arguments.items()]
    with subprocess.Popen(["ros2", "launch", "vavit_ros", "tracker.launch.py", *words]) as launch:
        try:
            yield launch
        finally:
            launch.send_signal(signal.SIGINT)


def test_with_out_the_launch_ends_with_the_bag(robot):
    bag, out = write_bag(robot.folder / "scene", "mcap", False), robot.folder / "result"
    with launched(bag=bag, out=out, rig=robot.rig(conversation().rig)) as launch:
        assert launch.wait(3 * PATIENCE) == 0
    assert len(list(read_steps(out))[-1].speakers) == 2 and (out / "report.html").is_file()


def test_none_is_the_empty_value_of_each_argument(robot):
    names = ["fixed_frame", "rig", "map", "preset", "person_class", "models_dir", "out", "bag"]
    with launched(**dict.fromkeys([*names, "config", "namespace", "image_topic", "voice_model"], "none")):
        robot.wait(lambda: all(map(robot.status, NODES)))
        values = robot.call(
            "/vem_tracker/get_parameters", GetParameters, names=[*names, "voice_model"]
        ).values
    assert [each.string_value for each in values] == [""] * len(names) + ["none"]

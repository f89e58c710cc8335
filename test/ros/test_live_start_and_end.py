"""Refusals, and Ctrl-C while a node starts."""

from pathlib import Path

import pytest
from robot import PATIENCE

from vavit_ros.tools.harness.processes import NODES


def test_each_node_refuses_a_bad_setting_in_one_line(robot):
    robot.start(*NODES, wait=False, look_rate=0, audio_offset=9, speaking_threshold=2)
    for name, setting in zip(
        NODES, ["audio_offset: 9", "look_rate: 0", "speaking_threshold: 2"], strict=True
    ):
        assert robot.processes.pop(name).wait(PATIENCE) == 2
        (line,) = robot.log(name).splitlines()
        assert f"{setting} is outside" in line


@pytest.mark.parametrize("library", ["numpy", "rmw_fastrtps_cpp"])
def test_ctrl_c_during_start_up_ends_a_node_cleanly(robot, library):
    robot.start("person_detector", wait=False)
    maps = Path(f"/proc/{robot.processes['person_detector'].pid}/maps")
    robot.wait(lambda: library in maps.read_text())
    assert robot.processes.pop("person_detector").stop() == 0
    assert "Traceback" not in robot.log("person_detector")

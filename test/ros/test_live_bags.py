"""Bags played at their own pace by `bag_player`, and the live benchmark."""

import os
import signal
import sysconfig
from pathlib import Path
from time import sleep

import pytest
from robot import PATIENCE
from rosgraph_msgs.msg import Clock
from scenery import EPOCH, Sensors, conversation, ids, time_of, times
from sensor_msgs.msg import CompressedImage

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.settings.all import Settings
from vavit_ros.files.bags.writer import BagWriter
from vavit_ros.files.results import read_run
from vavit_ros.files.speakers_file import read_steps
from vavit_ros.ros.stamps import to_seconds
from vavit_ros.tools.harness.bench import measure_live
from vavit_ros.tools.harness.processes import NODES
from vavit_ros.tools.simulation.recording import recording_of
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene

LENGTH = 3


def write_bag(path, storage, mgonzs13):
    sensors = Sensors(conversation())
    with BagWriter(path, storage, mgonzs13) as bag:
        for time in times(0, LENGTH):
            bag.camera_info(time, sensors.scene.camera, "/front/camera_info")
            bag.image(time, sensors.picture(time), "/front/image_raw/compressed")
            bag.sound(time, sensors.samples(), RATE, "/mic/audio")
        if not mgonzs13:
            bag.audio_info(LENGTH, 6, RATE, "/mic/audio_info")
    return str(path)


def other_audio_package():
    """The environment in which audio_common_msgs is mgonzs13's."""
    prefix = Path(os.environ.get("VAVIT_WORKSPACE", ""), "mgonzs13/install/audio_common_msgs")
    if not prefix.is_dir():
        pytest.skip("scripts/setup --test builds the other audio_common_msgs")
    folders = {
        "PYTHONPATH": sysconfig.get_path("purelib", "posix_prefix", {"base": prefix}),
        "LD_LIBRARY_PATH": prefix / "lib",
    }
    return {name: f"{folder}:{os.environ[name]}" for name, folder in folders.items()}


@pytest.mark.parametrize(
    ("storage", "mgonzs13", "use_sim_time"), [("mcap", True, True), ("ros1", False, False)]
)
def test_a_bag_in_a_loop_restarts_cleanly(robot, storage, mgonzs13, use_sim_time):
    env = other_audio_package() if mgonzs13 else None
    bag = write_bag(robot.folder / "scene.bag", storage, mgonzs13)
    clock = robot.listen("/clock", Clock)
    rig = robot.rig(conversation().rig, camera=None)
    robot.start(*NODES, rig=rig, use_sim_time=use_sim_time, max_wait=0.45, env=env)
    robot.start("bag_player", bag=bag, loop=True, env=env, wait=False)

    def rounds():
        """The steps of each finished round."""
        steps = list(robot.steps)
        starts = [n for n in range(1, len(steps)) if time_of(steps[n]) < time_of(steps[n - 1]) - 2]
        return [steps[start:end] for start, end in zip([0, *starts], starts, strict=False)]

    def is_tracked(steps):
        return len(ids(steps[-1])) == 2 and any(each.speaking for step in steps for each in step.speakers)

    robot.wait(lambda: sum(map(is_tracked, rounds())) >= 2)
    first, second, *_ = filter(is_tracked, rounds())
    assert min(number for step in second for number in ids(step)) > max(ids(first[-1]))
    assert clock and all(0 <= to_seconds(each.clock) - EPOCH <= LENGTH for each in clock)
    robot.wait_for_fault("vem_tracker", "time jumped back")
    if use_sim_time:
        assert 0 <= time_of(robot.diagnostics[-1]) <= LENGTH
    assert robot.processes.pop("bag_player").stop() == 0


def test_out_gives_the_folder_of_vavit_track_and_the_end_of_the_bag_is_said(robot):
    """The bag's only AudioInfo is its last message. The bag waits for a detector that stalls."""
    bag, out = write_bag(robot.folder / "scene", "mcap", False), robot.folder / "result"
    settings = {"bag": bag, "out": str(out), "rig": robot.rig(conversation().rig), "max_wait": 0.5}
    robot.start(*NODES, **settings, use_sim_time=True)
    robot.start("bag_player", **settings, wait=False)
    robot.wait(lambda: len(robot.heads) > 25)
    robot.processes["person_detector"].send_signal(signal.SIGSTOP)
    sleep(1.5)
    robot.processes["person_detector"].send_signal(signal.SIGCONT)
    assert robot.processes.pop("bag_player").wait(PATIENCE) == 0
    for name in NODES:
        robot.wait_for_fault(name, "has ended: the bag is over")
    assert robot.counter("vem_tracker", "sound blocks") == LENGTH * 25
    assert robot.processes.pop("vem_tracker").stop() == 0

    names = {"tracks.txt", "speech.rttm", "speakers.jsonl", "run.json", "report.html", "report.flac"}
    assert {each.name for each in out.iterdir()} == names
    steps = [step for step in read_steps(out) if step.frame]
    assert len(steps) == LENGTH * 25 and steps[-1].time == pytest.approx(LENGTH - 0.04)
    assert sum(not step.frame for step in read_steps(out)) < 15
    assert [each.last_seen for each in steps[-1].speakers] == pytest.approx([LENGTH] * 2, abs=1)
    assert read_run(out).inputs["bag"] == bag and "SPEAKER" in (out / "speech.rttm").read_text()


def test_a_bag_with_two_cameras_is_refused_until_one_is_named(robot):
    picture, path = Sensors(conversation()).picture(0), robot.folder / "stereo"
    with BagWriter(path, "mcap", False) as bag:
        for side, time in [("left", 0), ("right", 0.02), ("left", 0.04), ("right", 0.06)]:
            bag.image(time, picture, f"/{side}/compressed")
    robot.start("bag_player", bag=str(path), wait=False)
    assert robot.processes.pop("bag_player").wait(PATIENCE) == 2
    assert all(words in robot.log("bag_player") for words in ("/left/", "/right/", "image_topic:="))

    images = robot.listen("/right/compressed", CompressedImage)
    robot.start("bag_player", bag=str(path), remap=["image_raw:=/right/compressed"], wait=False)
    assert robot.processes.pop("bag_player").wait(PATIENCE) == 0
    robot.wait(lambda: [time_of(image) for image in images] == [0.02, 0.06])


def test_the_live_benchmark_counts_and_writes_a_result(tmp_path):
    scene = Scene(Scenario(seed=1, duration=3, people=2))
    figures = measure_live(recording_of(scene), Settings(), out=tmp_path / "result")
    steps = list(read_steps(tmp_path / "result"))
    assert figures["frames"] == 75
    assert figures["frames_with_a_step"] == sum(step.frame is not None for step in steps) > 0
    assert all(step.time == pytest.approx((step.frame - 1) / 25, abs=1e-3) for step in steps if step.frame)
    assert 0 < figures["delay_median_ms"] <= figures["delay_p95_ms"]
    assert figures["memory_end_mb"] > 0 and figures["cores_person_detector"] > 0

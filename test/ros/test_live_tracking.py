"""One run of the three nodes on a scene with truth, and all that they publish of it."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from geometry_msgs.msg import PointStamped
from rcl_interfaces.srv import DescribeParameters, ListParameters
from robot import make_robot
from scenery import (
    EPOCH,
    Sensors,
    conversation,
    degrees_apart,
    ids,
    match_people,
    speaking_agreement,
    time_of,
    times,
    true_angles,
)
from sensor_msgs.msg import Image
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from vavit_ros.core.settings.all import Settings
from vavit_ros.ros import topics
from vavit_ros.ros.stamps import to_seconds
from vavit_ros.tools.harness.processes import NODES

END = 9


def parameters_of(robot, node):
    names = robot.call(f"/{node}/list_parameters", ListParameters).result.names
    return robot.call(f"/{node}/describe_parameters", DescribeParameters, names=names).descriptors


def image_subscribers(robot):
    return {each.node_name for each in robot.node.get_subscriptions_info_by_topic("/image_raw")}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    sensors, run = Sensors(conversation()), SimpleNamespace()

    def everything(time):
        return sensors.sound(time) | sensors.image(time)

    with make_robot(tmp_path_factory.mktemp("run")) as robot:
        run.markers = robot.listen("speakers/markers", MarkerArray)
        run.points = robot.listen("speakers/current", PointStamped)
        robot.start(*NODES, rig=robot.rig(sensors.scene.rig), max_wait=2)  # outlasts a stall of this computer
        robot.play(0, END, everything)
        robot.wait_for_step(END - 0.04)
        robot.wait(lambda: robot.counter("vem_tracker", "frames") == END * 25)
        run.steps, run.heads, run.robot = list(robot.steps), list(robot.heads), robot
        run.libraries = {name: Path(f"/proc/{p.pid}/maps").read_text() for name, p in robot.processes.items()}
        run.unwatched = image_subscribers(robot)

        run.drawings = robot.listen("speakers/image", Image)
        robot.wait(lambda: "vem_tracker" in image_subscribers(robot))
        run.reset = robot.call("/vem_tracker/reset", Trigger)
        robot.play(END, END + 1.2, everything)
        run.after_reset = robot.wait_for_step(END + 1.16)
        robot.wait(lambda: run.drawings)
        run.picture = sensors.picture(time_of(run.drawings[-1]))

        run.published = {
            topic: kind
            for name in NODES
            for topic, (kind,) in robot.node.get_publisher_names_and_types_by_node(name, "/")
        }
        run.parameters = [each for name in NODES for each in parameters_of(robot, name)]
        run.statuses = {name: process.stop() for name, process in robot.processes.items()}
    return run


def test_there_is_a_step_for_every_frame_with_its_stamp(run):
    assert [time_of(heads) for heads in run.heads] == times(0, END)
    assert [step.header.stamp for step in run.steps] == [heads.header.stamp for heads in run.heads]
    assert {step.header.frame_id for step in run.steps} == {"camera_link"}
    assert {heads.looked for heads in run.heads} == {True, False}


def test_ids_directions_and_ranges_are_the_truth(run):
    scene, steps = conversation(), run.steps[25:]
    assert {tuple(ids(step)) for step in steps} == {(1, 2)}
    assert len({tuple(each.id for each in match_people(scene, step)) for step in steps}) == 1
    for step in steps:
        truth = zip(true_angles(scene, time_of(step)), scene.positions(time_of(step)), strict=True)
        for speaker, ((azimuth, elevation), place) in zip(match_people(scene, step), truth, strict=True):
            assert (
                degrees_apart(speaker.azimuth, azimuth) < 4
                and degrees_apart(speaker.elevation, elevation) < 4
            )
            assert speaker.has_position and speaker.position.x == pytest.approx(place[0], rel=0.35)
            assert speaker.has_image_state and np.linalg.det(speaker.direction_covariance.reshape(2, 2)) > 0
            assert 0 <= time_of(step) - (to_seconds(speaker.last_seen) - EPOCH) + 1e-3 < 1


def test_speaking_status_is_the_truth(run):
    assert speaking_agreement(conversation(), run.steps[25:]) > 0.75
    assert {each.id for step in run.steps for each in step.speakers if each.speaking} == {1, 2}


def test_markers_show_everybody_and_mark_who_speaks(run):
    steps = {time_of(step): step for step in run.steps}
    shown = [each.markers for each in run.markers if time_of(each.markers[0]) in steps]
    assert len(shown) > 100
    for first, *markers in shown:
        speakers = steps[time_of(first)].speakers
        assert first.action == Marker.DELETEALL
        assert {m.id: m.pose.position for m in markers if m.ns == "heads"} == {
            s.id: s.position for s in speakers
        }
        assert [m.id for m in markers if m.ns == "speaking"] == [s.id for s in speakers if s.speaking]


def test_the_point_is_on_whoever_speaks_and_only_then(run):
    talking = {time_of(step): [s.position for s in step.speakers if s.speaking] for step in run.steps}
    points = [point for point in run.points if time_of(point) < END]
    assert len(points) > 50
    assert all(point.point in talking[time_of(point)] for point in points)


def test_diagnostics_give_rates_delay_and_dropped_frames(run):
    robot = run.robot
    keys = {name: {each.key for s in robot.statuses(name) for each in s.values} for name in NODES}
    assert all("delay (s)" in keys[name] for name in NODES)
    assert {"frames (Hz)", "looks (Hz)", "dropped frames"} <= keys["person_detector"]
    assert robot.counter("vem_tracker", "sound blocks") >= END * 25 - 1
    assert robot.counter("audio_features", "lost milliseconds") == 0
    assert any(status.level == status.OK for status in robot.statuses("vem_tracker"))


def test_reset_forgets_everybody_and_gives_no_id_twice(run):
    assert run.reset.success
    assert len(ids(run.after_reset)) == 2 and min(ids(run.after_reset)) > 2


def test_the_drawing_costs_nothing_until_it_is_watched(run):
    assert run.unwatched == {"person_detector"}
    assert [name for name in NODES if "/cv2" in run.libraries[name]] == ["person_detector"]
    drawing = run.drawings[-1]
    pixels = np.frombuffer(drawing.data, np.uint8).reshape(drawing.height, drawing.width, 3)
    assert 0.5 < np.mean(pixels[:480, :640] == run.picture) < 1


def test_the_topics_are_those_of_the_reference(run):
    usual = {"/diagnostics", "/parameter_events", "/rosout", "/tf"}
    assert {topic[1:]: kind for topic, kind in run.published.items() if topic not in usual} == topics.OUTPUTS


def test_every_setting_is_a_described_parameter(run):
    described = {each.name: each.description for each in run.parameters}
    for name, declaration in Settings().declarations().items():
        assert described[name] == declaration.description


def test_ctrl_c_ends_each_node_cleanly(run):
    assert run.statuses == dict.fromkeys(NODES, 0)
    assert not any("Traceback" in run.robot.log(name) for name in NODES)

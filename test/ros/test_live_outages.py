import signal
from time import sleep

from robot import make_robot
from scenery import Sensors, compressed, conversation, ids, longest_gap, times

from vavit_ros.tools.harness.processes import NODES


def test_each_input_stops_in_turn_and_ids_survive(tmp_path):
    """With best-effort publishers and compressed images, in a namespace."""
    sensors = Sensors(conversation())

    def sending(sound, video):
        def messages_at(time):
            heard = sensors.sound(time)
            return (heard if sound else {}) | (
                {"image_raw": compressed(sensors.picture(time), time)} if video else {}
            )

        return messages_at

    with make_robot(tmp_path, namespace="/pepper", reliable=False) as robot:
        rig = robot.rig(sensors.scene.rig)
        robot.start(*NODES, rig=rig)
        robot.play(0, 2, sending(sound=True, video=True))
        robot.play(2, 7, sending(sound=False, video=True))
        robot.wait_for_fault("audio_features", "/pepper/audio/audio_stamped is silent")
        robot.play(7, 8, sending(sound=True, video=True))
        robot.play(8, 13, sending(sound=True, video=False))
        robot.play(13, 14.4, sending(sound=True, video=True))
        robot.processes.pop("person_detector").kill()
        robot.play(14.4, 15.6, sending(sound=True, video=True))
        robot.start("person_detector", rig=rig)
        robot.play(15.6, 17.6, sending(sound=True, video=True))
        last = robot.wait_for_step(17.4)

    assert longest_gap(robot.steps_between(1, 17.4)) < 0.2
    assert {tuple(ids(step)) for step in robot.steps_between(1, 8)} == {(1, 2)}
    assert not any(each.speaking for step in robot.steps_between(4, 7) for each in step.speakers)
    assert not any(each.visible for step in robot.steps_between(10, 13) for each in step.speakers)
    assert any(each.speaking for step in robot.steps_between(10, 13) for each in step.speakers)
    assert [(each.id, each.visible) for each in last.speakers] == [(1, True), (2, True)]
    assert robot.counter("vem_tracker", "restarts") == 0


def test_nodes_that_stall_in_turn_as_on_a_loaded_machine_restart_nothing(robot):
    sensors = Sensors(conversation())

    def everything(time):
        return sensors.sound(time) | {"image_raw": compressed(sensors.picture(time), time)}

    robot.start(*NODES, rig=robot.rig(sensors.scene.rig))
    robot.play(0, 1.6, everything)
    for name, start in zip(NODES, (1.6, 3.6, 5.6), strict=True):
        robot.processes[name].send_signal(signal.SIGSTOP)
        for time in times(start, start + 1.2):
            robot.publish(everything(time))
            sleep(0.04)
        robot.processes[name].send_signal(signal.SIGCONT)
        robot.play(start + 1.2, start + 2, everything)
    robot.wait_for_step(7.56)
    robot.wait(lambda: robot.counter("vem_tracker", "frames") == 190)
    assert {number for step in robot.steps for number in ids(step)} == {1, 2}
    assert (
        robot.counter("vem_tracker", "restarts") == robot.counter("audio_features", "lost milliseconds") == 0
    )

"""One run with utterances and REP-155, and the same input offline."""

from types import SimpleNamespace

import numpy as np
import pytest
from audio_common_msgs.msg import AudioData
from robot import make_robot
from scenery import Sensors, conversation, header, time_of, times
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Image
from std_msgs.msg import Bool, Float32, String
from vavit_ros.msg import FeaturesWithSamples, Utterance

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.audio.front_end import AudioFrontEnd
from vavit_ros.core.pairing import pair
from vavit_ros.core.tracking.tracker import Tracker
from vavit_ros.core.utterances.cutter import UtteranceCutter
from vavit_ros.ros.conversions import heads_from_message
from vavit_ros.ros.graph import latched
from vavit_ros.tools.harness.sensors import audio_messages

hri = pytest.importorskip("hri_msgs.msg")
TFMessage = pytest.importorskip("tf2_msgs.msg").TFMessage
END = 9
HUMANS = {
    **dict.fromkeys(("faces/tracked", "voices/tracked", "persons/tracked", "persons/known"), hri.IdsList),
    "candidate_matches": hri.IdsMatch,
    "faces/f1/roi": hri.NormalizedRegionOfInterest2D,
    "faces/f1/cropped": Image,
    "voices/v1/is_speaking": Bool,
    "voices/v1/audio": AudioData,
    "voices/v2/audio": AudioData,
    "persons/p1/location_confidence": Float32,
}
LATCHED = {"persons/p1/face_id": String, "persons/p1/voice_id": String, "persons/p1/anonymous": Bool}


def offline(rig, heads, chunks):
    front_end, tracker, cutter = AudioFrontEnd(RATE, 6, rig.array), Tracker(rig), UtteranceCutter(rig.array)
    frames = [(heads_from_message(each, time_of(each)), None) for each in heads]
    blocks = [block for time, chunk in chunks for block in front_end.feed(chunk, time)]
    found = [each for step in pair(frames, blocks) for each in cutter.add(step.sounds, tracker.step(step))]
    return found + cutter.finish()


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    sensors, run, chunks = Sensors(conversation()), SimpleNamespace(late=[]), []

    def everything(time):
        run.late += [time - time_of(each) - each.duration for each in utterances[len(run.late) :]]
        chunks.append((time, np.round(sensors.samples() * 32768) / 32768))
        return audio_messages(chunks[-1][1], RATE, header(time)) | sensors.heads(time)

    images = {time: sensors.image(time)["image_raw"] for time in times(END - 1, END)}  # a pause ends a turn

    with make_robot(tmp_path_factory.mktemp("run")) as robot:
        utterances, run.tf = robot.listen("speakers/utterances", Utterance), robot.listen("/tf", TFMessage)
        run.humans = {name: robot.listen(f"/humans/{name}", kind) for name, kind in HUMANS.items()}
        camera = robot.node.create_publisher(Image, "image_raw", 25)
        robot.start("audio_features", "vem_tracker", rig=robot.rig(sensors.scene.rig), max_wait=2, hri=True)
        wishes = robot.listen("sound_features/want_channels", Bool, latched())
        robot.wait(lambda: wishes and wishes[-1].data)
        for node in ("vem_tracker", "audio_features") * 2:  # so that the first block has all its channels
            robot.wait_for_diagnostics(node)
        for time in times(0, END):
            if time in images:
                camera.publish(images[time])
            robot.publish(everything(time))
            robot.wait_for_step(time)
        run.latched = {
            name: robot.listen(f"/humans/{name}", kind, latched()) for name, kind in LATCHED.items()
        }
        robot.wait(lambda: all(run.latched.values()))
        run.latched = {name: messages[-1].data for name, messages in run.latched.items()}
        run.offline = offline(sensors.scene.rig, robot.heads, chunks)
        robot.wait(lambda: len(utterances) >= len(run.offline))
        run.utterances, run.steps = list(utterances), {time_of(step): step for step in robot.steps}
        run.seen = {name: list(messages) for name, messages in run.humans.items()}

        blocks = robot.listen("sound_features/with_samples", FeaturesWithSamples)
        robot.play(END, END + 1.2, sensors.sound)
        robot.play(END + 1.2, END + 3, sensors.sound)
        robot.wait(lambda: not run.humans["faces/tracked"][-1].ids)
        robot.wait(lambda: run.humans["persons/p1/location_confidence"][-1].data < 1)
        robot.wait(lambda: run.humans["candidate_matches"][-1].confidence == 0)
        robot.wait(lambda: not robot.node.count_publishers("/humans/faces/f1/roi"))
        run.block = blocks[-1]
    return run


def test_utterances_equal_the_offline_ones(run):
    assert {each.id for each in run.utterances} == {1, 2}
    for live, filed in zip(run.utterances, run.offline, strict=True):
        assert (live.id, live.goes_on, live.rate) == (filed.id, filed.goes_on, RATE)
        assert (time_of(live), live.duration) == pytest.approx(
            (filed.start, filed.end - filed.start), abs=1e-3
        )
        assert abs(live.samples - filed.samples).max() < 1e-3
    assert len(run.block.channels) == 6 * len(run.block.samples)


def test_an_utterance_comes_soon_after_its_end_on_the_sensors_clock(run):
    assert run.late and max(run.late) < 0.6


def test_faces_voices_and_persons_are_listed_and_matched(run):
    lists = {name: messages[-1].ids for name, messages in run.seen.items() if HUMANS[name] is hri.IdsList}
    assert list(lists.values()) == [["f1", "f2"], ["v1", "v2"], ["p1", "p2"], ["p1", "p2"]]
    assert list(run.latched.values()) == ["f1", "v1", True]
    matches = {
        (m.id1, m.id1_type, m.id2, m.id2_type) for m in run.seen["candidate_matches"] if m.confidence > 0.5
    }
    assert matches == {("f1", 2, "v1", 4), ("f2", 2, "v2", 4)}
    assert run.seen["persons/p1/location_confidence"][-1].data == 1


def test_a_face_has_its_region_and_its_crop(run):
    region, crop = run.seen["faces/f1/roi"][-1], run.seen["faces/f1/cropped"][-1]
    x, y, width, height = run.steps[time_of(region)].speakers[0].image_state[:4] / (640, 480, 640, 480)
    corners = x - width / 2, y - height / 2, x + width / 2, y + height / 2
    assert (region.xmin, region.ymin, region.xmax, region.ymax) == pytest.approx(corners, abs=1e-5)
    pixels = np.frombuffer(crop.data, np.uint8).reshape(128, 128, 3)
    assert pixels[:, 44:84].any(2).mean() > 0.9 and not pixels[:, :4].any()


def test_a_voice_has_its_state_and_its_audio(run):
    assert {each.data for each in run.seen["voices/v1/is_speaking"]} == {True, False}
    last = run.utterances[-1]
    heard = [np.frombuffer(each.data, "<i2") / 32767 for each in run.humans[f"voices/v{last.id}/audio"]]
    assert any(
        len(each) == len(last.samples) and np.allclose(each, last.samples, atol=1e-4) for each in heard
    )


def test_the_frames_are_those_of_the_rep(run):
    frames = {each.child_frame_id: each for m in run.tf for each in m.transforms if time_of(each) == END - 1}
    face, gaze = (frames[name].transform for name in ("face_f1", "gaze_f1"))
    turn, optical = (Rotation.from_quat([getattr(each.rotation, n) for n in "xyzw"]) for each in (face, gaze))
    place = np.array([face.translation.x, face.translation.y, 0])
    assert np.allclose(turn.apply([[1, 0, 0], [0, 0, 1]]), [-place / np.linalg.norm(place), [0, 0, 1]])
    assert np.allclose(optical.apply([[0, 0, 1], [0, 1, 0]]), [[1, 0, 0], [0, 0, -1]])
    assert frames["gaze_f1"].header.frame_id == "face_f1" and frames["person_p1"].transform == face
    assert frames["voice_v1"].transform.translation.x == run.steps[END - 1].speakers[0].position.x


def test_a_person_manager_of_ones_own_keeps_the_persons(robot):
    robot.start("vem_tracker", hri=True, hri_persons=False)
    names = [name for name, _ in robot.node.get_publisher_names_and_types_by_node("vem_tracker", "/")]
    assert "/humans/candidate_matches" in names and not any("/persons/" in name for name in names)

"""Images, CameraInfo and boxes as drivers and detectors really publish them."""

import math
from dataclasses import replace
from fractions import Fraction
from time import sleep

import av
import cv2
import numpy as np
import pytest
from scenery import Sensors, compressed, conversation, header, ids, time_of, times
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import Header, String
from vavit_ros.msg import Head, HeadArray

from vavit_ros.core.limits import MAX_DETECTIONS
from vavit_ros.core.rig.camera import Camera
from vavit_ros.ros.stamps import to_seconds
from vavit_ros.tools.simulation.sight import true_boxes


def raw(pixels, encoding, time, padding=0):
    rows = np.pad(pixels.reshape(480, -1).view(np.uint8), ((0, 0), (0, padding)))
    return Image(
        header=header(time), height=480, width=640, encoding=encoding, step=rows.shape[1], data=rows.tobytes()
    )


def one_head(time, width=640, height=480):
    """At three quarters of the width."""
    head = Head(left=width * 0.72, top=height * 0.4, width=width * 0.06, height=width * 0.08, score=0.9)
    return {
        "heads": HeadArray(
            header=header(time), image_width=width, image_height=height, looked=True, heads=[head]
        )
    }


def test_every_encoding_gives_the_same_heads_also_with_a_broken_cv_bridge(robot, monkeypatch):
    (robot.folder / "cv_bridge.py").write_text("raise AttributeError('_ARRAY_API not found')")
    monkeypatch.setenv("PYTHONPATH", str(robot.folder), prepend=":")
    robot.start("person_detector")
    bgr = Sensors(conversation()).picture(0)
    grey = cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY)
    mosaic = np.take_along_axis(bgr, np.tile([[2, 1], [1, 0]], (240, 320))[..., None], 2)
    yuyv = np.dstack([grey, np.full_like(grey, 128)])
    forms = [
        lambda time: raw(bgr[..., ::-1].copy(), "rgb8", time),
        lambda time: raw(bgr, "bgr8", time, padding=64),
        lambda time: raw(cv2.cvtColor(bgr, cv2.COLOR_BGR2BGRA), "bgra8", time),
        lambda time: raw(grey, "mono8", time),
        lambda time: raw(grey.astype("<u2") * 257, "mono16", time),
        lambda time: raw(mosaic, "bayer_rggb8", time),
        lambda time: raw(yuyv, "yuv422_yuy2", time),
        lambda time: raw(yuyv[..., ::-1].copy(), "uyvy", time),
    ]
    robot.play(0, 1, lambda time: {"image_raw": raw(bgr, "bgr8", time)})
    _, boxes = true_boxes(conversation(), 0)

    def check(message):
        robot.publish({"image_raw": message})
        robot.wait(lambda: robot.heads[-1].header.stamp == message.header.stamp)
        found = sorted(head.left + head.width / 2 for head in robot.heads[-1].heads)
        assert found == pytest.approx(sorted(boxes[:, 0] + boxes[:, 2] / 2), abs=12)

    for number, form in enumerate(forms):
        check(form(1.1 + number / 10))
    robot.publish({"image_raw": raw(grey, "32FC1", 2)})
    robot.wait_for_fault("person_detector", "32FC1")
    assert not robot.heads[-1].looked
    robot.withdraw("image_raw")
    check(compressed(bgr, 2.1))
    check(compressed(bgr, 2.2, ".png"))

    unstamped = compressed(bgr, 2.3)
    unstamped.header, before = Header(), robot.node.get_clock().now().nanoseconds / 1e9
    robot.publish({"image_raw": unstamped})
    robot.wait(lambda: to_seconds(robot.heads[-1].header.stamp) > before)
    assert len(robot.heads[-1].heads) == 2 and "/image_raw has no stamps" in robot.log("person_detector")


def test_a_slow_detector_drops_frames_and_still_answers_each_in_order(robot):
    """Frames come in bursts of four, each a look apart: far faster than any detector."""
    robot.start("person_detector")
    picture = Sensors(conversation()).picture(0)
    stamps = [number / 10 for number in range(24)]
    images = [compressed(picture, time) for time in stamps]
    robot.advertise({"image_raw": CompressedImage})
    for end in range(4, len(images) + 1, 4):
        for image in images[end - 4 : end]:
            robot.publish({"image_raw": image})
        robot.wait(lambda end=end: len(robot.heads) == end)
    assert [time_of(heads) for heads in robot.heads] == stamps
    dropped = [heads for heads in robot.heads if not heads.looked]
    assert dropped and all(heads.looked for heads in robot.heads[::4])
    robot.wait(lambda: robot.counter("person_detector", "dropped frames") == len(dropped))


def test_camera_info_that_is_absent_scaled_or_without_k(robot):
    robot.start("vem_tracker", remap=["image_raw:=/front/image_raw/compressed"])

    def azimuth_after(start, info=None, size=(640, 480)):
        def messages_at(time):
            return ({"/front/camera_info": info} if info else {}) | one_head(time, *size)

        robot.play(start, start + 2, messages_at)
        return next(each for each in robot.wait_for_step(start + 1.96).speakers if each.visible).azimuth

    assert azimuth_after(0) == pytest.approx(-math.atan(math.tan(math.radians(35)) / 2), abs=0.01)
    larger = CameraInfo(width=1280, height=960, k=[800.0, 0.0, 640.0, 0.0, 800.0, 480.0, 0.0, 0.0, 1.0])
    assert azimuth_after(2, larger) == pytest.approx(-math.atan(160 / 400), abs=0.01)
    assert azimuth_after(4, larger, (320, 240)) == pytest.approx(-math.atan(160 / 400), abs=0.01)
    only_p = CameraInfo(
        width=640, height=480, p=[500.0, 0.0, 320.0, 0.0, 0.0, 500.0, 240.0, 0.0, 0.0, 0.0, 1.0, 0.0]
    )
    assert azimuth_after(6, only_p) == pytest.approx(-math.atan(160 / 500), abs=0.01)
    log = robot.log("vem_tracker")
    assert [log.count(words) for words in ("70 degrees", "scaled", "its P is used")] == [1, 1, 1]


def test_a_rectified_image_goes_with_p_and_no_distortion(robot):
    robot.start("vem_tracker", remap=["image_raw:=/front/image_rect_color"])
    info = CameraInfo(width=640, height=480, distortion_model="plumb_bob", d=[-0.3, 0.1, 0.0, 0.0, 0.0])
    info.k = [600.0, 0.0, 320.0, 0.0, 600.0, 240.0, 0.0, 0.0, 1.0]
    info.p = [500.0, 0.0, 320.0, 0.0, 0.0, 500.0, 240.0, 0.0, 0.0, 0.0, 1.0, 0.0]
    robot.play(0, 1, lambda time: {"/front/camera_info": info} | one_head(time))
    assert robot.wait_for_step(0.96).speakers[0].azimuth == pytest.approx(-math.atan(160 / 500), abs=0.01)


def test_video_from_a_camera_on_its_side_with_frozen_stamps(robot):
    foxglove = pytest.importorskip("foxglove_msgs.msg")
    scene = conversation()
    camera = replace(Camera.from_fov(480, 640, 57), rotate_deg=90)
    robot.start("person_detector", rig=robot.rig(scene.rig, camera=camera))
    encoder = av.CodecContext.create("libx264", "w")
    encoder.width, encoder.height, encoder.pix_fmt, encoder.time_base = 480, 640, "yuv420p", Fraction(1, 25)
    encoder.options = {"tune": "zerolatency", "preset": "ultrafast"}
    lying = np.rot90(Sensors(scene).picture(0)).copy()
    for number in range(30):
        (packet,) = encoder.encode(av.VideoFrame.from_ndarray(lying, "bgr24"))
        video = foxglove.CompressedVideo(timestamp=header(0).stamp, format="h264", data=bytes(packet))
        robot.publish({"image_raw": video})
        robot.wait(lambda number=number: len(robot.heads) > number)
        sleep(0.03)
    last = next(each for each in reversed(robot.heads) if each.looked)
    _, boxes = true_boxes(scene, 0)
    found = sorted(640 - head.top - head.height / 2 for head in last.heads)
    assert found == pytest.approx(sorted(boxes[:, 0] + boxes[:, 2] / 2), abs=12)
    assert time_of(last) > 0.5 and robot.log("person_detector").count("stand still") == 1


def test_odd_stamps_and_odd_boxes(robot):
    robot.start("vem_tracker")
    stamps = [*times(0, 1), 0.9, *times(1, 1.4)]
    for time in stamps:
        messages = one_head(time)
        heads = messages["heads"].heads
        heads += [heads[0], Head(left=math.nan, width=9.0, height=9.0, score=0.9), Head(score=0.9)] * (
            time == 1
        )
        robot.publish(messages)
    assert ids(robot.wait_for_step(1.36)) == [1]
    assert [time_of(step) for step in robot.steps] == stamps
    robot.wait(lambda: robot.counter("vem_tracker", "skipped boxes") == 3)
    assert robot.counter("vem_tracker", "restarts") == 0

    crowd, ragged, unstamped = (one_head(1.4)["heads"] for _ in range(3))
    crowd.heads *= MAX_DETECTIONS + 1
    robot.publish({"heads": crowd})
    robot.wait_for_fault("vem_tracker", f"the limit is {MAX_DETECTIONS}")
    ragged.heads = [Head(descriptor=[1.0]), Head(descriptor=[1.0, 2.0])]
    robot.publish({"heads": ragged})
    robot.wait_for_fault("vem_tracker", "one length")

    unstamped.header = Header()
    before = robot.node.get_clock().now().nanoseconds / 1e9
    for _ in range(3):
        robot.publish({"heads": unstamped})
    robot.wait(lambda: len(robot.steps) == len(stamps) + 3)
    assert before < to_seconds(robot.steps[-1].header.stamp) < robot.node.get_clock().now().nanoseconds / 1e9
    assert robot.log("vem_tracker").count("has no stamps") == 1


def test_silence_is_explained(robot):
    robot.node.create_publisher(Image, "/usb_cam/image_raw", 1)
    robot.node.create_publisher(Image, "/other/speakers/image", 1)
    robot.node.create_publisher(String, "/imu", 1)
    robot.start(
        "person_detector", "audio_features", "vem_tracker", remap=["orientation:=/imu"], fixed_frame="/map"
    )
    advice = robot.wait_for_fault("person_detector", "/image_raw is silent: nobody")
    assert "/usb_cam/image_raw" in advice and "speakers/image" not in advice
    assert "audio_topic:=" in robot.wait_for_fault("audio_features", "by sight alone")
    assert "/sound_features" not in robot.wait_for_fault("vem_tracker", "/imu is silent: it carries std_msgs")
    robot.wait_for_fault("vem_tracker", "camera_link is not linked to /map")

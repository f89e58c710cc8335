"""What drivers publish: video, mp3, other sound messages, other names, and wrong labels."""

import logging
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from bag_making import FPS, RATE, chunk, opened, picture, stamped, times, write_plain

from vavit_ros.core.errors import InputError
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.optics import Optics
from vavit_ros.core.rig.rotations import from_rpy
from vavit_ros.files.bags import definitions as types
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.writer import BagWriter

PCM = (chunk(0) * 32768).astype("<i2").ravel()
DEPTH = {"height": 2, "width": 2, "data": [0] * 8}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "bag"


def as_bytes(data):
    return np.frombuffer(bytes(data), np.uint8)


def video_packets(encoder, reordered):
    """Twenty frames that grow brighter, with a key frame in every eight."""
    codec = av.CodecContext.create(encoder, "w")
    codec.width, codec.height, codec.pix_fmt, codec.time_base = 64, 48, "yuv420p", Fraction(1, FPS)
    codec.gop_size, codec.max_b_frames = 8, 2 * reordered
    codec.options = {"x264-params": "scenecut=0:b-adapt=0", "lag-in-frames": "0", "keyint_min": "8"}
    for index in range(20):
        frame = av.VideoFrame.from_ndarray(np.full((48, 64, 3), 12 * index, np.uint8), format="bgr24")
        frame.pts = index
        yield from codec.encode(frame.reformat(format="yuv420p"))
    yield from codec.encode(None)


@pytest.mark.parametrize(
    ("kind", "encoder", "label", "reordered", "missed"),
    [
        (types.FFMPEG_PACKET, "libx264", "libx264", False, 0),
        (types.FFMPEG_PACKET, "libx264", "h264;yuv420p;bgr8;bgr8", True, 0),
        (types.FFMPEG_PACKET, "libx264", "h264_nvenc", True, 3),
        (types.COMPRESSED_VIDEO, "libx264", "h264", False, 3),
        (types.COMPRESSED_VIDEO, "libvpx-vp9", "vp9", False, 0),
        (types.COMPRESSED_IMAGE, "libx264", "h264", False, 0),
    ],
)
def test_video_gives_each_frame_from_the_first_key_frame_at_its_time(
    path, kind, encoder, label, reordered, missed
):
    with BagWriter(path) as bag:
        bag.camera_info(0, Camera.from_fov(64, 48, 90), "/camera/camera_info")
        for index, packet in list(enumerate(video_packets(encoder, reordered)))[missed:]:
            header = stamped(packet.pts / FPS)
            fields = {"header": header, "timestamp": header["stamp"], "encoding": label, "format": label}
            bag.write("/camera/image_raw/ffmpeg", kind, index / FPS, data=as_bytes(packet), **fields)
    frames, shown = list(opened(path).images), np.arange(8 if missed else 0, 20)
    assert times(frames) == pytest.approx((shown - shown[0]) / FPS)
    assert [frame.image().mean() for frame in frames] == pytest.approx(12 * shown, abs=5)
    assert frames[0].camera.fx == pytest.approx(32)


def test_video_of_an_unknown_codec_is_refused_by_name(path):
    with BagWriter(path) as bag:
        bag.write("/video", types.COMPRESSED_VIDEO, 0, format="cinepak", data=[1])
    with pytest.raises(InputError, match=r"/video: video coded as 'cinepak'.*H\.264"):
        opened(path)


@pytest.mark.parametrize(
    ("colour", "info", "others"),
    [
        ("/depth_camera/color/image_raw/compressed", "/depth_camera/color/camera_info", "/depth_camera/{}/"),
        (
            "/device_0/sensor_1/Color_0/image/data",
            "/device_0/sensor_1/Color_0/info/camera_info",
            "/device_0/{}/",
        ),
        ("/oak/rgb/image_raw", "/oak/camera_info", "/stereo/{}/"),
    ],
)
def test_the_colour_camera_and_its_optics_are_found_and_named(path, caplog, colour, info, others):
    with BagWriter(path) as bag:
        for name, encoding in {"range": "16UC1", "Depth_0": "mono16", "infra1": "mono8"}.items():
            bag.write(others.format(name) + "image", types.IMAGE, 0, encoding=encoding, **DEPTH)
            bag.camera_info(0, Camera.from_fov(32, 24, 40), others.format(name) + "camera_info")
        bag.image(0, picture(0), colour)
        bag.camera_info(0, Camera.from_fov(32, 24, 90), info)
    with caplog.at_level(logging.INFO):
        assert opened(path).rig.camera.fx == pytest.approx(16)
    assert caplog.messages == [f"{path}: images from {colour}"]


def test_a_camera_or_sound_that_cannot_be_used_is_named(path, caplog):
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.EMPTY)
    with BagWriter(path) as bag:
        bag.write("/range", types.IMAGE, 0, encoding="16UC1", **DEPTH)
        for name, kind in {"/eye": "theora_image_transport/msg/Packet", "/ear": "other/msg/RawAudio"}.items():
            store.register(get_types_from_msg("uint8 data", kind))
            bag.writer.write(bag.writer.add_connection(name, kind, typestore=store), 1, b"\0\1\0\0\0")
    with pytest.raises(InputError, match="neither images nor sound"):
        opened(path)
    assert all(f"{name} (" in caplog.text for name in ("/range", "/eye", "/ear"))


def audio_frame(label, data):
    return {"format": label, "channel_count": 4, "sampling_frequency": RATE, "data": as_bytes(data)}


@pytest.mark.parametrize(
    ("kind", "fields", "warning"),
    [
        (types.AUDIO_BUFFER, {"frequency": RATE, "channel_map": [3, 5, 0, 2], "data": PCM}, None),
        (types.AUDIO_FRAMES[0], audio_frame("signed_16", PCM), None),
        (types.AUDIO_FRAMES[1], audio_frame("float", chunk(0)), None),
        (types.AUDIO_FRAMES[0], audio_frame("signed_padded_24", PCM.astype("<i4") << 8), None),
        (types.AUDIO_FRAMES[0], audio_frame("signed_32", PCM.astype("<i4") << 8 & 0xFFFFFF), "24 bits"),
    ],
)
def test_other_sound_messages_give_their_samples(path, caplog, kind, fields, warning):
    with BagWriter(path) as bag:
        for index in range(3):
            bag.write("/audio", kind, index / FPS, **fields)
    sound = list(opened(path).audio)
    assert times(sound) == pytest.approx([0, 0.04, 0.08])
    assert all(each.rate == RATE and (each.values == chunk(0)).all() for each in sound)
    assert [warning in message for message in caplog.messages] == ([True] if warning else [])


@pytest.mark.parametrize(("cut", "layout"), [(None, "mono"), (100, "stereo")])
def test_mp3_is_decoded_as_one_microphone_and_keeps_its_time(path, caplog, cut, layout):
    """As audio_capture sends it, a frame a message; or cut anywhere, and joined late."""
    seconds = np.arange(3 * RATE) / RATE
    tone = (0.3 * np.sin(2 * np.pi * 440 * seconds) * (seconds > 2)).astype(np.float32)
    codec = av.CodecContext.create("libmp3lame", "w")
    codec.sample_rate, codec.layout, codec.format, codec.bit_rate = RATE, layout, "fltp", 64_000
    frame = av.AudioFrame.from_ndarray(np.tile(tone, (2 if cut else 1, 1)), format="fltp", layout=layout)
    frame.sample_rate = RATE
    data = b"".join(map(bytes, codec.encode(frame) + codec.encode(None)))
    size = cut or 288  # a frame's bytes
    with BagWriter(path) as bag:
        bag.image(0, picture(0))
        bag.write("/audio/audio_info", types.AUDIO_INFO, 0, channels=1, sample_rate=RATE, coding_format="mp3")
        for start in range(cut or 0, len(data), size):
            piece = {"data": as_bytes(data[start : start + size])}
            bag.write("/audio/audio_stamped", types.AUDIO_DATA_STAMPED, start / 8000, audio=piece)
    sound = list(opened(path, preset="pepper").audio)
    assert caplog.text.count("format:=wave") == 1
    [values] = np.concatenate([each.values for each in sound]).T
    clock = np.concatenate([each.time + np.arange(len(each.values)) / RATE for each in sound])
    assert clock[np.argmax(np.abs(values) > 0.1)] == pytest.approx(2, abs=0.04 if cut else 0.002)
    assert values[(clock > 2.1) & (clock < 2.9)].std() == pytest.approx(0.3 / 2**0.5, rel=0.1)


def test_a_topic_for_each_microphone_is_refused_with_what_to_record(path):
    with BagWriter(path) as bag:
        for name in ("", "/channel0", "/channel1"):
            bag.write(f"/audio{name}", types.AUDIO_DATA, 0, data=as_bytes(PCM))
    with pytest.raises(InputError, match=r"/audio/channel1 seem to be .* record all channels in one topic"):
        opened(path)


@pytest.mark.parametrize("mgonzs13", [False, True])
@pytest.mark.parametrize(("topic", "named"), [("/playback/audio", None), ("/tts/audio", "/tts/audio")])
def test_what_the_robot_says_is_read_at_the_times_when_it_was_sent(path, mgonzs13, topic, named):
    sent = [0.5, 0.501, 0.502, 0.503, 0.504, 0.505, 3.0]
    with BagWriter(path, mgonzs13=mgonzs13) as bag:
        bag.sound(0, chunk(0), RATE)
        if not mgonzs13:
            bag.audio_info(0, 4, RATE)
        bag.robot_speaking(0.4, True, "/pepper/robot_speaking")
        for time in sent:
            bag.playback(time, chunk(1, 2), 22_050, topic)
        bag.robot_speaking(3.1, False, "/pepper/robot_speaking")
    recording = opened(path, playback_topic=named)
    assert recording.audio.name == "/audio/audio_stamped"
    assert times(recording.playback) == pytest.approx(sent)
    assert all(each.rate == 22_050 and (each.values == chunk(1, 2)).all() for each in recording.playback)
    assert list(recording.robot_speaking) == [(0.4, True), (3.1, False)]


@pytest.mark.parametrize(
    ("stated", "position", "yaw"), [("", (0.1, 0, 0.2), 90), (", position: [0, 0, 1]", (0, 0, 1), 0)]
)
def test_tf_places_the_array_by_the_frame_of_its_sound_unless_the_rig_does(
    path, tmp_path, stated, position, yaw
):
    (tmp_path / "rig.yaml").write_text(f"array: {{preset: pepper{stated}}}")
    with BagWriter(path) as bag:
        bag.transform(0, "head", "camera_link", np.eye(3), [0.1, 0, 0], static=True)
        bag.transform(0, "head", "ears", from_rpy(0, 0, np.pi / 2), [0.2, 0, 0.2], static=True)
        bag.write(
            "/audio", types.AUDIO_FRAMES[0], 0, header={"frame_id": "/ears"}, **audio_frame("signed_16", PCM)
        )
    array = opened(path, rig=tmp_path / "rig.yaml").rig.array
    assert (*array.position, *array.rpy_deg) == pytest.approx((*position, 0, 0, yaw))


@pytest.mark.parametrize(
    "name",
    [
        "{}_run_2026_03_01-10_00_{:02}.mcap",
        "{}_run.mcap",
        "run_2026-03-01-10-00-{1:02}_{0}.mcap",
        "7_up_{}.mcap",
    ],
)
def test_a_split_bag_is_joined_wherever_its_names_have_the_counter(tmp_path, name):
    (tmp_path / "split").mkdir()
    for number, frames in [(9, 1), (10, 2)]:
        file = next(write_plain(tmp_path / str(number), frames=frames).glob("*.mcap"))
        file.rename(tmp_path / "split" / name.format(number, number))
    assert [image.data[0] for _, _, image in Bag(tmp_path / "split").messages("/image_raw")] == [0, 0, 1]
    (tmp_path / "split/other_0.mcap").touch()
    with pytest.raises(InputError, match="holds several bags"):
        Bag(tmp_path / "split")


def test_optics_whose_centre_is_outside_the_picture_give_way_to_the_default(path, caplog):
    with BagWriter(path) as bag:
        bag.image(0, picture(0))
        bag.camera_info(0, Camera(32, 24, 200, 200, 96, 72))
    assert opened(path).rig.camera == Camera.from_fov(32, 24)
    assert caplog.text.count("camera_info puts the centre at (96, 72)") == 1


@pytest.mark.parametrize("size", [(1280, 480), (640, 960), (640, 240)])
def test_a_stereo_pair_is_refused(size):
    with pytest.raises(InputError, match="stereo"):
        Optics(Camera.from_fov(640, 480, 60), "video.mp4").camera(*size)


def test_optics_keep_the_cameras_mounting():
    stated = Camera(64, 48, 50, 50, 32, 24, rotate_deg=90, mirrored=True)
    camera = Optics(stated, "video.mp4").camera(128, 96)
    assert (camera.fx, camera.rotate_deg, camera.mirrored) == (100, 90, True)


@pytest.mark.parametrize("saturation", [0, 40])
@pytest.mark.parametrize("label", ["yuv422", "yuv422_yuy2"])
@pytest.mark.parametrize("is_yuyv", [False, True])
def test_the_order_of_yuv_bytes_is_told_by_the_picture(path, caplog, saturation, label, is_yuyv):
    brightness = cv2.resize(picture(0, (6, 8))[..., 0], (160, 120))
    yuyv = np.dstack([brightness, np.resize([128 - saturation, 128 + saturation], (120, 160))]).astype(
        np.uint8
    )
    with BagWriter(path) as bag:
        data = yuyv if is_yuyv else yuyv[..., ::-1]
        bag.write("/image_raw", types.IMAGE, 0, height=120, width=160, encoding=label, data=data.ravel())
    [frame] = opened(path).images
    assert (frame.image() == cv2.cvtColor(yuyv, cv2.COLOR_YUV2BGR_YUY2)).all()
    assert ("are read so" in caplog.text) == (is_yuyv != label.endswith("yuy2"))


def test_tiff_is_read_and_depth_is_refused(path):
    with BagWriter(path) as bag:
        tiff = cv2.imencode(".tiff", picture(0))[1].ravel()
        bag.write(
            "/image/compressed", types.COMPRESSED_IMAGE, 0, format="bgr8; tiff compressed bgr8", data=tiff
        )
        bag.write("/range", types.IMAGE, 0, encoding="16UC1", **DEPTH)
    assert (next(iter(opened(path).images)).image() == picture(0)).all()
    with pytest.raises(InputError, match="/range: 16UC1 is depth"):
        opened(path, image_topic="/range")

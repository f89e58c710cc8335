"""Sound as capture nodes really publish it."""

from collections import deque

import av
import numpy as np
import pytest
from audio_common_msgs.msg import AudioData, AudioDataStamped, AudioInfo
from scenery import EPOCH, SAMPLES, Sensors, conversation, header, time_of, times
from scipy.signal import resample_poly
from std_msgs.msg import Bool, Header
from vavit_ros.msg import FeaturesWithSamples, Head, HeadArray, HeadsWithMouths

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.audio.front_end import AudioFrontEnd
from vavit_ros.core.observations import BLOCK
from vavit_ros.ros.conversions import features_from_message
from vavit_ros.ros.graph import latched
from vavit_ros.ros.stamps import to_seconds
from vavit_ros.tools.harness.sensors import audio_messages

AUDIO, INFO = "audio/audio_stamped", "audio/audio_info"


def noise(channels, time=0.0):
    return np.random.default_rng(round(time * 100)).normal(0, 0.01, (SAMPLES, channels))


def mp3_chunks(samples):
    encoder = av.CodecContext.create("libmp3lame", "w")
    encoder.sample_rate, encoder.layout, encoder.format, encoder.bit_rate = RATE, "mono", "fltp", 128_000
    frame = av.AudioFrame.from_ndarray(samples[None].astype(np.float32), "fltp", "mono")
    frame.sample_rate = RATE
    return [bytes(packet) for packet in encoder.encode(frame)]


def test_a_webcam_and_the_capture_nodes_mono_mp3_need_no_rig(robot):
    """A person's mouth opens with the sound. The AudioInfo is latched, as since audio_common 0.4.0."""
    sensors = Sensors(conversation())
    speech = np.vstack([sensors.samples() for _ in times(0, 6)])[:, 0]
    mp3 = AudioInfo(channels=1, sample_rate=RATE, sample_format="S16LE", bitrate=128, coding_format="mp3")
    robot.node.create_publisher(AudioInfo, INFO, latched()).publish(mp3)
    blocks = robot.listen("sound_features/with_samples", FeaturesWithSamples)
    robot.start("audio_features", "vem_tracker", max_wait=2)
    robot.wait_for_diagnostics("audio_features")
    chunks = deque((number * 576 / RATE, data) for number, data in enumerate(mp3_chunks(speech)))
    levels = np.convolve(speech.reshape(-1, SAMPLES).std(1), np.ones(2), "same")
    for time, level in zip(times(0, 6), levels / levels.max(), strict=True):
        while chunks and chunks[0][0] <= time:
            start, data = chunks.popleft()
            robot.publish({AUDIO: AudioDataStamped(header=header(start), audio=AudioData(data=data))})
        heads = [Head(left=left, top=150.0, width=90.0, height=120.0, score=0.9) for left in (100.0, 450.0)]
        seen = HeadArray(header=header(time), image_width=640, image_height=480, looked=True, heads=heads)
        robot.publish({"heads/with_mouths": HeadsWithMouths(heads=seen, mouths=[0.02 + 0.3 * level, 0.02])})
        robot.keep_up(robot.features, time - 0.3, since=0)
    robot.wait_for_step(5.96)

    heard = np.concatenate([each.samples for each in blocks])[RATE : 4 * RATE]
    start = round(time_of(blocks[0].features) * RATE) + RATE
    assert max(np.corrcoef(heard, speech[start + lag :][: len(heard)])[0, 1] for lag in range(-16, 17)) > 0.95
    talking = [each.azimuth > 0 for step in robot.steps for each in step.speakers if each.speaking]
    assert len(talking) > 25 and np.mean(talking) > 0.9


def test_the_robots_own_voice_is_treated_as_offline(robot):
    """First with the signal that it plays, and then also with its word that it talks."""
    rig, sensors = conversation().rig, Sensors(conversation())
    played = np.random.default_rng(1).normal(0, 0.05, (4 * RATE, 1)).astype(np.float32)
    echoed = np.vstack([sensors.samples() for _ in times(0, 4)]) + 0.5 * np.roll(played, 800)
    played, echoed = (np.round(each * 32768) / 32768 for each in (played, echoed))
    blocks = robot.listen("sound_features/with_samples", FeaturesWithSamples)
    robot.start("audio_features", rig=robot.rig(rig), remap=["playback/audio_stamped:=/tts/out"])
    robot.advertise({"robot_speaking": Bool})
    offline, expected = AudioFrontEnd(RATE, 6, rig.array), []
    for number, time in enumerate(times(0, 4)):
        span = slice(number * SAMPLES, (number + 1) * SAMPLES)
        if number:
            sent = audio_messages(played[span], RATE, header(time))
            robot.publish({"/tts/audio_info": sent[INFO], "/tts/out": sent[AUDIO]})
            offline.feed_playback(played[span], RATE, EPOCH + time)
        if time in (3.0, 3.4):
            robot.publish({"robot_speaking": Bool(data=time == 3.0)})
            offline.set_robot_speaking(time == 3.0, EPOCH + time)
        if number == 1 or time in (3.0, 3.4):
            robot.wait_for_diagnostics("audio_features", 1)
        robot.publish(audio_messages(echoed[span], RATE, header(time)))
        expected.extend(offline.feed(echoed[span], EPOCH + time))
        robot.wait(lambda: len(blocks) == len(expected))
    live = np.concatenate([each.samples for each in blocks])
    assert np.allclose(live, np.concatenate([each.samples for each in expected]), atol=1e-3)
    echo = 0.5 * np.roll(played, 800)[2 * RATE : 3 * RATE, 0]
    assert abs(live[2 * RATE : 3 * RATE] @ echo) < 0.3 * echo @ echo
    assert not any(each.channels for each in blocks)


def test_peppers_own_message_is_heard(robot):
    naoqi = pytest.importorskip("naoqi_bridge_msgs.msg")
    robot.start("audio_features", preset="pepper")

    def buffer(time):
        data = (noise(4, time) * 32768).astype(np.int16).ravel().tolist()
        return {
            AUDIO: naoqi.AudioBuffer(header=header(time), frequency=RATE, channel_map=[3, 5, 0, 2], data=data)
        }

    robot.play(0, 1, buffer)
    robot.wait(lambda: len(robot.features) == 25)
    assert robot.features[-1].working == [True] * 4


def test_an_offset_between_the_clocks_is_reported_and_the_setting_cures_it(robot):
    sensors = Sensors(conversation())

    def messages_at(time):
        return audio_messages(sensors.samples(), RATE, header(time + 0.7)) | sensors.heads(time)

    rig = robot.rig(sensors.scene.rig)
    robot.start("audio_features", "vem_tracker", rig=rig)
    robot.play(0, 3, messages_at)
    assert "audio_offset" in robot.wait_for_fault("vem_tracker", "ahead of the images")
    assert robot.counter("vem_tracker", "restarts") == 0

    assert robot.set_parameter("audio_features", "audio_offset", -0.7).successful
    robot.play(4, 5, messages_at)
    robot.wait(lambda: robot.features and abs(time_of(robot.features[-1]) - 4.96) < 1e-3)


def test_time_follows_the_sample_count_through_jitter_drift_and_loss(robot):
    robot.start("audio_features", preset="pepper")
    jitter = np.random.default_rng(0).uniform(-0.008, 0.008, 500)
    for number, time in enumerate(times(0, 20)):
        if not 10 <= time < 10.4:
            robot.publish(audio_messages(noise(4, time), RATE, header(time * 1.002 + jitter[number])))
        if number % 100 == 99:
            robot.wait(lambda time=time: robot.features and time_of(robot.features[-1]) > time - 0.1)
    robot.wait(lambda: robot.counter("audio_features", "chunks") == 490)
    robot.wait(lambda: len(robot.features) == robot.counter("audio_features", "sound blocks"))
    stamps = np.array([time_of(each) for each in robot.features])
    gaps = np.diff(stamps)
    assert np.sum(abs(gaps - BLOCK) > 0.003) == 1
    assert abs(stamps[-1] - 19.96 * 1.002) < 0.015 or abs(stamps[-1] - 19.92 * 1.002) < 0.015
    robot.wait_for_fault("audio_features", "of sound is missing")
    assert abs(robot.counter("audio_features", "lost milliseconds") - 400) < 30


def test_unstamped_sound_gets_its_time_of_arrival_and_that_is_said_once(robot):
    robot.start("audio_features", preset="pepper", remap=[f"{AUDIO}:=/mic/audio"])
    messages = audio_messages(noise(4), RATE, Header())
    robot.advertise({"/mic/audio_info": AudioInfo, "/mic/audio": AudioData})
    before = robot.node.get_clock().now().nanoseconds / 1e9
    for _ in range(10):
        robot.publish({"/mic/audio_info": messages[INFO], "/mic/audio": messages[AUDIO].audio})
    robot.wait(lambda: len(robot.features) > 3)
    after = robot.node.get_clock().now().nanoseconds / 1e9
    assert before - 2 * BLOCK < to_seconds(robot.features[0].header.stamp) < after
    assert robot.log("audio_features").count("/mic/audio has no stamps") == 1


def test_each_rate_and_sample_format_gives_the_same_features(robot):
    """The capture node is restarted with other settings, each time with the same two seconds of speech."""
    sensors = Sensors(conversation())
    clean = np.vstack([sensors.samples() for _ in times(0, 3.2)])[-2 * RATE :].astype(float)
    robot.start("audio_features", rig=robot.rig(sensors.scene.rig))
    forms = {
        (RATE, "S16LE"): lambda values: (values * 2**15).astype("<i2"),
        (44100, "S24LE"): lambda values: (values * 2**31).astype("<i4").view("u1").reshape(-1, 4)[:, 1:],
        (48000, "F32LE"): lambda values: (values / 100).astype("<f4"),
    }
    heard = []
    for number, ((rate, sample_format), encode) in enumerate(forms.items()):
        info = AudioInfo(channels=6, sample_rate=rate, sample_format=sample_format, coding_format="wave")
        robot.publish({INFO: info})
        robot.wait_for_diagnostics("audio_features", 1)
        start = 2 * number
        for time, chunk in zip(times(0, 2), np.split(resample_poly(clean, rate, RATE), 50), strict=True):
            audio = AudioData(data=encode(np.ascontiguousarray(chunk)).tobytes())
            robot.publish({AUDIO: AudioDataStamped(header=header(start + time), audio=audio)})
        robot.wait(lambda start=start: robot.features and time_of(robot.features[-1]) > start + 1.8)
        blocks = [features_from_message(each) for each in robot.features if time_of(each) >= start][10:45]
        assert np.mean([block.voice for block in blocks]) > 0.7
        heard.append(sum(block.phases * block.weights[:, None] for block in blocks).ravel())
    for other in heard[1:]:
        assert np.vdot(heard[0], other).real > 0.9 * np.linalg.norm(heard[0]) * np.linalg.norm(other)


def test_a_wrong_channel_count_and_a_dead_microphone_are_on_diagnostics(robot):
    robot.start("audio_features", preset="respeaker_usb_4mic")
    for _ in range(2):
        robot.publish(audio_messages(noise(2), RATE, header(0)))
    assert "2 channel" in robot.wait_for_fault("audio_features", "channel 4")
    assert not robot.features

    def dead_channel(time):
        return audio_messages(noise(6, time) * [0, 1, 1, 0, 1, 0], RATE, header(time))

    robot.play(0, 3, dead_channel)
    robot.wait_for_fault("audio_features", "channel 3 ")
    assert robot.features[-1].working == [True, True, False, True]

"""Sound as capture nodes really publish it."""

import numpy as np
from audio_common_msgs.msg import AudioData, AudioDataStamped, AudioInfo
from scenery import SAMPLES, Sensors, conversation, header, ids, speaking_agreement, time_of, times
from scipy.signal import resample_poly
from std_msgs.msg import Header

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.observations import BLOCK
from vavit_ros.ros.conversions import features_from_message
from vavit_ros.ros.stamps import to_seconds
from vavit_ros.tools.harness.sensors import audio_messages

AUDIO, INFO = "audio/audio_stamped", "audio/audio_info"


def noise(channels, time=0.0):
    return np.random.default_rng(round(time * 100)).normal(0, 0.01, (SAMPLES, channels))


def test_mono_mp3_with_late_info_leaves_sight_and_one_message_then_a_restarted_capture_is_heard(robot):
    sensors = Sensors(conversation())
    robot.start("audio_features", "vem_tracker", rig=robot.rig(sensors.scene.rig))
    mp3 = AudioInfo(channels=1, sample_rate=16000, sample_format="S16LE", bitrate=128, coding_format="mp3")
    for time in times(0, 6):
        chunk = audio_messages(noise(1), RATE, header(time))[AUDIO]
        robot.publish(sensors.heads(time) | {AUDIO: chunk} | ({INFO: mp3} if time == 5 else {}))
        sensors.samples()
        if time in (2, 4, 5):
            robot.wait_for_step(time - 0.4)
    assert ids(robot.wait_for_step(5.96)) == [1, 2]
    assert "format:=wave" in robot.wait_for_fault("audio_features", "mp3")
    assert not robot.features
    robot.wait(lambda: robot.counter("audio_features", "chunks") == 150)
    assert robot.log("audio_features").count("mp3") == 1

    robot.play(6, 9, lambda time: sensors.sound(time) | sensors.heads(time))
    robot.wait_for_step(8.96)
    assert speaking_agreement(sensors.scene, robot.steps_between(6.5, 9)) > 0.7


def test_an_offset_between_the_clocks_is_reported_and_the_setting_cures_it(robot):
    sensors = Sensors(conversation())

    def messages_at(time):
        return audio_messages(sensors.samples(), RATE, header(time + 0.7)) | sensors.heads(time)

    rig = robot.rig(sensors.scene.rig)
    robot.start("audio_features", "vem_tracker", rig=rig)
    robot.play(0, 3, messages_at)
    assert "audio_offset" in robot.wait_for_fault("vem_tracker", "ahead of the images")
    assert robot.counter("vem_tracker", "restarts") == 0

    robot.processes.pop("audio_features").stop()
    robot.features.clear()
    robot.start("audio_features", rig=rig, audio_offset=-0.7)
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
        robot.wait_for_diagnostics("audio_features")
        start = 10 * number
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

"""Stamps that stray, stand still or run at another pace, live and in bags."""

import numpy as np
import pytest
from bag_making import FPS, RATE, chunk, opened, picture, stamped, times

from vavit_ros.files.bags import definitions as types
from vavit_ros.files.bags.writer import START, BagWriter
from vavit_ros.files.stamps import FRAME_PERIOD, Stamps

TRUTH = np.arange(60) / FPS
WRONG_PACES = {0: "stand still", 0.001: "0.001 times", 0.1: "0.1 times", 10: "10 times", 1000: "1e+03 times"}


def mend(stamps, arrivals, period=FRAME_PERIOD):
    warnings = []
    mender, (stamps, arrivals) = Stamps(warnings.append), np.round(np.multiply([stamps, arrivals], 1e9))
    mended = [
        mender.mend(START + int(s), START + int(a), period) for s, a in zip(stamps, arrivals, strict=True)
    ]
    return (np.array(mended) - START) / 1e9, warnings


def spoilt(where, error):
    return TRUTH + error * np.isin(np.arange(len(TRUTH)), where)


def recorded(path, image=TRUTH, sound=TRUTH, pose=TRUTH, arrivals=TRUTH):
    data = {"data": (chunk(0) * 32768).astype("<i2").ravel().view(np.uint8)}
    shape = {"height": 24, "width": 32, "encoding": "bgr8", "data": picture(0).ravel()}
    with BagWriter(path / "bag") as bag:
        bag.audio_info(0, 4, RATE)
        for now, seen, heard, turned in zip(arrivals, image, sound, pose, strict=True):
            bag.write("/image_raw", types.IMAGE, now, header=stamped(seen), **shape)
            bag.write("/imu", types.IMU, now, header=stamped(turned), orientation={"w": 1.0})
            bag.write("/audio/audio", types.AUDIO_DATA_STAMPED, now + 0.04, header=stamped(heard), audio=data)
    recording = opened(path / "bag")
    found = [times(recording.images), times(recording.audio), [each[0] for each in recording.orientation]]
    return np.array(found), recording.restarts


@pytest.mark.parametrize("error", [-1e9, -0.6, -0.2, 0.2, 0.6, 1e8])
def test_strays_are_put_back_as_they_come(error):
    mended, warnings = mend(spoilt([1, 20, 21, 22, 40], error), TRUTH + 0.03)
    assert mended == pytest.approx(TRUTH) and not warnings


@pytest.mark.parametrize("jump", [-5, 5])
def test_a_jump_that_lasts_is_followed_within_a_fifth_of_a_second(jump):
    stamps = spoilt(range(30, 60), jump)
    assert mend(stamps, TRUTH)[0][35:] == pytest.approx(stamps[35:])


@pytest.mark.parametrize("pace", WRONG_PACES)
def test_stamps_at_a_wrong_pace_give_way_to_the_arrivals_with_one_warning(pace):
    mended, [warning] = mend(TRUTH * pace, TRUTH)
    assert mended[4:] == pytest.approx(TRUTH[4:]) and WRONG_PACES[pace] in warning


def test_stamps_that_freeze_half_way_give_way_too():
    mended, [warning] = mend(np.minimum(TRUTH, 1), TRUTH)
    assert mended[35:] == pytest.approx(TRUTH[35:]) and "stand still" in warning


@pytest.mark.parametrize("fps", [2, 5, 30, 60])
@pytest.mark.parametrize("busy", [0.001, 0.015])
def test_a_receiver_that_stalls_drops_and_catches_up_changes_no_stamp(fps, busy):
    stamps, arrivals = np.delete(np.arange(300), range(120, 150)) / fps, [3.0]
    for index, stamp in enumerate(stamps):
        arrivals.append(max(arrivals[-1] + busy + 4 * (index % 70 == 69), stamp + 0.01))
    mended, warnings = mend(stamps, arrivals[1:])
    assert np.mean(np.isclose(mended, stamps)) > 0.94 and not warnings
    assert (np.diff(mended) > 0).all()


def test_chunks_of_uneven_length_keep_their_stamps_at_a_receiver_that_falls_behind():
    lengths, mender = [32_000_000, 8_000_000] * 20, Stamps(pytest.fail)
    stamps = [START + sum(lengths[:index]) for index in range(40)]
    chunks = enumerate(zip(stamps, lengths, strict=True))
    assert [
        mender.mend(stamp, START + n * 30_000_000, length / 1e9) for n, (stamp, length) in chunks
    ] == stamps


def test_stamps_that_come_to_life_are_believed_again():
    stamps = np.where(TRUTH < 0.5, 0, TRUTH - 0.05)
    assert mend(stamps, TRUTH)[0][-20:] == pytest.approx(stamps[-20:])


@pytest.mark.parametrize("topic", ["image", "sound", "pose"])
@pytest.mark.parametrize(("where", "error"), [([0], 0.6), ([0], -1e8), ([9, 30, 31], -0.6), ([9, 59], 1e8)])
def test_strays_in_a_bag_change_no_time(tmp_path, topic, where, error):
    found, restarts = recorded(tmp_path, **{topic: spoilt(where, error)})
    assert np.allclose(found, TRUTH) and not restarts


@pytest.mark.parametrize("pace", WRONG_PACES)
def test_a_bag_whose_stamps_have_a_wrong_pace_is_timed_by_its_arrivals(tmp_path, caplog, pace):
    found, restarts = recorded(tmp_path, TRUTH * pace - 3, TRUTH * pace - 3)
    assert np.allclose(found, TRUTH) and not restarts
    assert caplog.text.count(WRONG_PACES[pace]) == 2


@pytest.mark.parametrize("pace", [0.01, 5])
def test_a_bag_that_was_written_at_another_pace_keeps_its_stamps(tmp_path, pace):
    assert np.allclose(recorded(tmp_path, arrivals=TRUTH * pace)[0], TRUTH)

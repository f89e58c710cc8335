"""Every storage format gives the same streams, also after a crash."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from bag_making import FPS, STORAGES, chunk, opened, picture, times, write_plain
from rosbags import rosbag1, rosbag2

from vavit_ros.core.errors import InputError
from vavit_ros.files.bags.bag import Bag

MODES, FORMATS = rosbag2.CompressionMode, rosbag1.Writer.CompressionFormat
PACKED = [
    *(
        (storage, (mode, rosbag2.CompressionFormat.ZSTD))
        for storage in ("mcap", "sqlite3")
        for mode in (MODES.FILE, MODES.MESSAGE)
    ),
    ("mcap", (MODES.STORAGE, rosbag2.CompressionFormat.ZSTD)),
    ("ros1", (FORMATS.BZ2,)),
    ("ros1", (FORMATS.LZ4,)),
]


def assert_is_plain(recording, least=50):
    frames, sound = list(recording.images), list(recording.audio)
    assert min(len(frames), len(sound)) >= least
    assert times(frames) == pytest.approx(np.arange(len(frames)) / FPS)
    assert times(sound) == pytest.approx(np.arange(len(sound)) / FPS)
    assert all((frame.image() == picture(index)).all() for index, frame in enumerate(frames[:least]))
    assert all((each.values == chunk(index)).all() for index, each in enumerate(sound[:least]))


def storage_file(path):
    return path if path.is_file() else next(each for each in path.iterdir() if each.suffix != ".yaml")


@pytest.mark.parametrize("mgonzs13", [False, True])
@pytest.mark.parametrize("storage", STORAGES)
def test_each_storage_and_audio_package_gives_what_was_recorded(tmp_path, caplog, storage, mgonzs13):
    recording = opened(write_plain(tmp_path, storage, mgonzs13))
    assert_is_plain(recording)
    assert recording.duration == pytest.approx(2)
    assert "cut off" not in caplog.text


@pytest.mark.parametrize(("storage", "compression"), PACKED)
def test_compressed_bags_are_read(tmp_path, storage, compression):
    assert_is_plain(opened(write_plain(tmp_path, storage, compression=compression)))


@pytest.mark.parametrize("storage", STORAGES)
def test_a_bag_cut_off_and_without_metadata_is_used_as_far_as_it_goes(tmp_path, caplog, storage):
    path = write_plain(tmp_path, storage, frames=100)
    file = storage_file(path)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 6 // 10])
    (tmp_path / "bag/metadata.yaml").unlink(missing_ok=True)
    assert_is_plain(opened(path), least=50)
    assert caplog.text.count("is cut off") == 1


def test_messages_that_a_crash_left_in_sqlites_log_are_read(tmp_path):
    file = storage_file(write_plain(tmp_path, "sqlite3"))
    with closing(sqlite3.connect(file, isolation_level=None)) as recorder:
        recorder.execute("PRAGMA journal_mode = WAL")
        recorder.execute("INSERT INTO messages SELECT NULL, topic_id, timestamp, data FROM messages")
        shutil.copytree(file.parent, tmp_path / "crashed")
    assert Bag(tmp_path / "crashed").topics["/image_raw"].count == 100


@pytest.mark.parametrize("mgonzs13", [False, True])
def test_humbles_bags_have_no_definitions(tmp_path, mgonzs13):
    path = write_plain(tmp_path, "sqlite3", mgonzs13)
    with closing(sqlite3.connect(storage_file(path))) as database:
        database.execute("DROP TABLE message_definitions")
    assert_is_plain(opened(path))


def test_a_bags_own_definition_counts_unless_it_lacks_a_field(tmp_path):
    path = write_plain(tmp_path, "sqlite3")
    with closing(sqlite3.connect(storage_file(path), isolation_level=None)) as database:
        change = "UPDATE message_definitions SET {0} = replace({0}, ?, ?)".format(
            "encoded_message_definition"
        )
        database.execute(change, ["uint32 height\nuint32 width", "uint32 width\nuint32 height"])
        database.execute(change, ["sample_rate", "speed"])
    assert next(Bag(path).messages("/image_raw"))[2].width == 24
    assert next(Bag(path).messages("/audio/audio_info"))[2].sample_rate == 16_000


def test_a_definition_with_another_sort_of_value_is_not_believed(tmp_path):
    path = write_plain(tmp_path, "sqlite3")
    with closing(sqlite3.connect(storage_file(path), isolation_level=None)) as database:
        column = "encoded_message_definition"
        database.execute(f"UPDATE message_definitions SET {column} = replace({column}, 'uint32', 'float32')")
    assert_is_plain(opened(path))


def test_a_bag_is_found_by_its_file_or_its_metadata_under_any_name(tmp_path):
    path = write_plain(tmp_path, "sqlite3").rename(tmp_path / "café #2?")
    assert Bag(storage_file(path)).topics == Bag(path / "metadata.yaml").topics == Bag(path).topics


def test_a_split_bag_is_read_in_the_order_of_its_numbers(tmp_path):
    (tmp_path / "split").mkdir()
    for number, frames in [(9, 1), (10, 2)]:
        path = write_plain(tmp_path / str(number), frames=frames)
        storage_file(path).rename(tmp_path / f"split/run_{number}.mcap")
    (tmp_path / "split/run_11.mcap").touch()
    assert [image.data[0] for _, _, image in Bag(tmp_path / "split").messages("/image_raw")] == [0, 0, 1]


def test_a_real_ros1_bag_gives_its_image_and_optics(shared):
    [frame] = opened(shared / "data/camera/aruco_images.bag").images
    assert frame.image().shape == (960, 1280, 3)
    assert frame.camera.fx == pytest.approx(1014.34, abs=0.01)


def test_what_is_no_bag_is_refused(tmp_path):
    (tmp_path / "talk.wav").write_bytes(b"RIFF")
    for path, cause in [("gone", "no such bag"), (".", "is no bag"), ("talk.wav", "is no ROS bag")]:
        with pytest.raises(InputError, match=cause):
            Bag(tmp_path / path)

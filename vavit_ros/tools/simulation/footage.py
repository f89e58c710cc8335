"""A scene with its pictures: as a video, or as the bag that a robot would record."""

from __future__ import annotations

from pathlib import Path

from tqdm import tqdm

from vavit_ros.core.audio.bands import RATE
from vavit_ros.core.rig.rotations import from_rpy
from vavit_ros.tools.simulation.film import Film
from vavit_ros.tools.simulation.hearing import Recorder, dry_sound
from vavit_ros.tools.simulation.scene import Scene


def write_video(scene: Scene, folder: Path) -> Path:
    """Write video.mp4, which has no sound."""
    from vavit_ros.files.video_writer import VideoWriter

    film, path = Film(scene), folder / "video.mp4"
    with VideoWriter(path, scene.camera.fps) as video:
        for time in tqdm(scene.frame_times, "video", leave=False, disable=None):
            video.write(film.image(time))
    return path


def write_bag(scene: Scene, folder: Path) -> Path:
    """Write bag/: JPEG images, CameraInfo, ros-drivers' audio messages, and any Imu, Odometry or playback."""
    from vavit_ros.files.bags.writer import BagWriter

    film, recorder, fps = Film(scene), Recorder(scene), scene.camera.fps
    with BagWriter(folder / "bag") as bag:
        for index, time in enumerate(tqdm(scene.frame_times, "bag", leave=False, disable=None)):
            if index % max(round(fps), 1) == 0:
                bag.audio_info(time, recorder.channels, RATE)
            place, yaw = scene.odometry.at(time)
            if scene.scenario.turning:
                bag.imu(time, from_rpy(0, 0, yaw))
            if scene.scenario.driving:
                bag.odometry(time, from_rpy(0, 0, yaw), place)
            bag.camera_info(time, scene.camera)
            bag.image(time, film.image(time), "/image_raw/compressed")
            start, end = round(index * RATE / fps), round((index + 1) * RATE / fps)
            if scene.playback:
                bag.playback(time, dry_sound(scene.playback, start, end - start)[:, None], RATE)
            bag.sound(time, recorder.record(end - start), RATE)
    return folder / "bag"

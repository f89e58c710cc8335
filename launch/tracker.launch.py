"""Starts the three nodes: `ros2 launch vavit_ros tracker.launch.py --show-args` lists the arguments.

This file runs in the system's Python, so it imports nothing that needs the virtual environment.
"""

import os
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import LaunchDescription
from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.settings.nodes import BagSettings
from vavit_ros.core.settings.reference import described
from vavit_ros.files.settings_file import load_settings
from vavit_ros.ros import topics
from vavit_ros.ros.transport import large_images_environment

CONFIG = Path(get_package_share_directory("vavit_ros")) / "config"
FINISHING = "60"  # seconds that the tracker has to write its result
SETTINGS = [*Settings().declarations().values(), *BagSettings.declarations()]
TOPICS = {
    "image_topic": (topics.IMAGE, "Image, CompressedImage, or a video's packets."),
    "camera_info_topic": (topics.CAMERA_INFO, "CameraInfo, by default beside the images."),
    "audio_topic": (topics.AUDIO, "The microphones' sound."),
    "audio_info_topic": (topics.AUDIO_INFO, "AudioInfo, by default beside the audio."),
    "playback_topic": (topics.PLAYBACK, "The sound that the robot's loudspeaker is sent."),
    "playback_info_topic": (topics.PLAYBACK_INFO, "Its AudioInfo, by default the audio_info beside it."),
    "robot_speaking_topic": (topics.ROBOT_SPEAKING, "Bool: whether the robot talks."),
    "orientation_topic": (topics.ORIENTATION, "Imu or Odometry that moves with the camera, instead of tf."),
    "detections_topic": (topics.DETECTIONS, "Detection2DArray, for sight:=vision_msgs."),
    "odas_topic": (topics.ODAS, "OdasSstArrayStamped, for hearing:=odas."),
}
OTHERS = {
    "config": "A file of settings, which launch arguments override. Empty: config/tracker.yaml.",
    "namespace": "The namespace of the nodes, and of every topic that does not start with a slash.",
    "use_sim_time": "Follow /clock. Empty: only with a bag.",
    "rviz": "true: also start RViz.",
}


def generate_launch_description():
    texts = {each.name: described(each) for each in SETTINGS} | OTHERS
    texts |= {name: f"{text} Empty: {topic}." for name, (topic, text) in TOPICS.items()}
    declared = [DeclareLaunchArgument(name, default_value="", description=texts[name]) for name in texts]
    return LaunchDescription([*declared, OpaqueFunction(function=_nodes)])


def _nodes(context):
    settings = _settings(context.launch_configurations)
    given = {name: "" if text == "none" else text for name, text in context.launch_configurations.items()}
    bag = settings["bag"]
    clock = {"use_sim_time": _is_true(given, "use_sim_time", bool(bag))}
    shared = {
        "namespace": given["namespace"] or None,
        "remappings": [(topic, given[name]) for name, (topic, _) in TOPICS.items() if given[name]],
        "output": "screen",
    }

    def node(executable, parameters, **options):
        return Node(package="vavit_ros", executable=executable, parameters=[parameters], **shared, **options)

    nodes = [node("vem_tracker", settings | clock, on_exit=_stop, sigterm_timeout=FINISHING)]
    if settings["sight"] == "person_detector":
        nodes.append(node("person_detector", settings | clock))
    if settings["hearing"] == "audio_features":
        nodes.append(node("audio_features", settings | clock))
    if bag:
        on_exit = _stop if settings["out"] else _stop_if_failed
        nodes.append(node("bag_player", settings, on_exit=on_exit, additional_env=large_images_environment()))
    if _is_true(given, "rviz"):
        view = ["-d", str(CONFIG / "tracker.rviz"), "-f", settings["frame_id"]]
        nodes.append(Node(package="rviz2", executable="rviz2", arguments=view, parameters=[clock], **shared))
    return nodes


def _settings(given):
    """The file's settings under the launch arguments. A bad one is refused before any node starts."""
    config = CONFIG / "tracker.yaml" if given["config"] in ("", "none") else Path(given["config"])
    values = {}
    for each in SETTINGS:
        if text := given[each.name]:
            values[each.name] = os.path.expanduser(text) if isinstance(each.default, str) else _parsed(text)
    played = BagSettings(**{name: values.pop(name) for name in vars(BagSettings()) if name in values})
    return load_settings(config.expanduser()).with_values(values).values() | vars(played)


def _parsed(text):
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError:
        return text


def _is_true(given, name, default=False):
    truths = {"true": True, "1": True, "false": False, "0": False, "": default}
    if given[name].lower() not in truths:
        raise InputError(f"{name}:={given[name]} is neither true nor false")
    return truths[given[name].lower()]


def _stop(_, context):
    return None if context.is_shutdown else Shutdown(reason="the tracker or the bag has ended")


def _stop_if_failed(event, context):
    return _stop(event, context) if event.returncode else None

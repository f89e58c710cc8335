"""Settings that only the live nodes have."""

from dataclasses import dataclass

from vavit_ros.core.settings.declaration import SettingGroup, setting

MAX_WAIT = 0.25

CHANGEABLE = {
    "person_detector": ("look_rate",),
    "audio_features": ("audio_offset",),
    "vem_tracker": ("speaking_threshold", "max_uncertainty", "memory", "max_wait", "person_class"),
}
"""The settings that `ros2 param set` can change on each node."""


@dataclass(frozen=True)
class RigSettings(SettingGroup):
    """Where the nodes find the rig. The command line has flags for these."""

    rig: str = setting("", "The rig file. With neither this nor `preset`, sound counts as one microphone's.")
    preset: str = setting(
        "", "A known microphone array. It sits at the camera, unless the rig file gives its place."
    )
    map: str = setting(
        "", "An audio map learned by `vavit calibrate`. Empty: the map comes from the array's geometry."
    )


@dataclass(frozen=True)
class NodeSettings(SettingGroup):
    """How the tracker's node meets the rest of ROS."""

    frame_id: str = setting("camera_link", "The body frame (x ahead, y left, z up) that results are in.")
    fixed_frame: str = setting(
        "odom", "The tf frame in which `frame_id` moves, if no topic gives its pose. Empty: /tf is not read."
    )
    max_wait: float = setting(
        MAX_WAIT, "How long a step waits for a late input before it goes on without.", "s", (0.05, 2)
    )
    sight: str = setting(
        "person_detector",
        "Who finds people: this package's detector, any publisher of `Detection2DArray`, or nobody.",
        choices=("person_detector", "vision_msgs", "none"),
    )
    hearing: str = setting(
        "audio_features",
        "Who listens: this package's audio node, ODAS's tracked sources, or nobody.",
        choices=("audio_features", "odas", "none"),
    )
    person_class: str = setting(
        "",
        "The `class_id` of people in `Detection2DArray`. "
        "Empty: person, people, head, face, 0, and detections without a class.",
    )
    hri: bool = setting(False, "Publish REP-155's topics and frames under /humans. It needs hri_msgs.")
    hri_persons: bool = setting(
        True, "With `hri`, publish /humans/persons too. Turn it off if a person manager of your own runs."
    )


@dataclass(frozen=True)
class BagSettings(SettingGroup):
    """What is played, and where the result goes. These are no keys of a settings file."""

    bag: str = setting("", "A bag to play on its own clock. Topics that are not named are found in it.")
    loop: bool = setting(False, "Play the bag again and again.")
    out: str = setting(
        "", "A folder for the result, as of `vavit track`. With `bag`, the launch ends with it."
    )

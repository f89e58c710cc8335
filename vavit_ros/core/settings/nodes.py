"""Settings that only the live nodes have."""

from dataclasses import dataclass

from vavit_ros.core.settings.declaration import SettingGroup, setting

MAX_WAIT = 0.25


@dataclass(frozen=True)
class RigSettings(SettingGroup):
    """Where the nodes find the rig. The command line has flags for these."""

    rig: str = setting("", "The rig file. With neither this nor `preset`, people are tracked by sight alone.")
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
        "odom", "The tf frame in which `frame_id` turns, if no topic gives that. Empty: tf is not read."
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


@dataclass(frozen=True)
class BagSettings(SettingGroup):
    """What the bag player plays."""

    bag: str = setting("", "A bag to play on its own clock. Topics that are not named are found in it.")
    loop: bool = setting(False, "Play the bag again and again.")

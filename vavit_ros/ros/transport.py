"""Room for whole images in Fast DDS's shared memory, for the processes of ours that publish them."""

import os

from ament_index_python.packages import get_package_share_directory

_OLD, _NEW = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"


def large_images_environment() -> dict[str, str]:
    """The variable that names config/fastdds.xml; none if the user has a profile of their own."""
    if _OLD in os.environ or _NEW in os.environ:
        return {}
    variable = _OLD if os.environ.get("ROS_DISTRO") in ("humble", "iron", "jazzy") else _NEW
    return {variable: os.path.join(get_package_share_directory("vavit_ros"), "config", "fastdds.xml")}

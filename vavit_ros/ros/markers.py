"""People as RViz markers."""

from __future__ import annotations

from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from vavit_ros.core.rig.rotations import to_vectors
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.files.drawing.palette import colour_of

NOMINAL_RANGE = 1.5
"""Metres at which somebody is shown whose range is not known."""


def place_of(speaker: Speaker) -> Point:
    """Where a person is, or a point in their direction."""
    direction = np.array([speaker.azimuth, speaker.elevation])
    x, y, z = speaker.position or (NOMINAL_RANGE * to_vectors(direction)).tolist()
    return Point(x=x, y=y, z=z)


def markers_of(step: SpeakerArray, header: Header) -> MarkerArray:
    """A head and a label for each person, and a halo and a ray for whoever speaks. They replace the last."""
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    for speaker in step.speakers:
        opacity = 1.0 if speaker.visible else 0.5
        head = _marker(speaker, header, "heads", Marker.SPHERE, (0.19, 0.19, 0.25), opacity)
        label = _marker(speaker, header, "ids", Marker.TEXT_VIEW_FACING, (0.0, 0.0, 0.2), 1.0)
        label.text = str(speaker.id)
        label.pose.position.z += 0.35
        markers += [head, label]
        if speaker.speaking:
            markers += [_marker(speaker, header, "speaking", Marker.SPHERE, (0.45, 0.45, 0.45), 0.3)]
            markers += [_ray(speaker, header)]
    return MarkerArray(markers=markers)


def _ray(speaker: Speaker, header: Header) -> Any:
    ray = _marker(speaker, header, "rays", Marker.LINE_LIST, (0.02, 0.0, 0.0), 0.8)
    ray.points, ray.pose.position = [Point(), place_of(speaker)], Point()
    return ray


def _marker(
    speaker: Speaker, header: Header, group: str, shape: int, size: tuple[float, float, float], opacity: float
) -> Any:
    red, green, blue = (level / 255 for level in colour_of(speaker.id))
    marker = Marker(
        header=header,
        ns=group,
        id=speaker.id,
        type=shape,
        scale=Vector3(x=size[0], y=size[1], z=size[2]),
        color=ColorRGBA(r=red, g=green, b=blue, a=opacity),
        lifetime=Duration(sec=1),
    )
    marker.pose.position = place_of(speaker)
    return marker

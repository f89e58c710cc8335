"""What flows out of the tracker. The fields are those of msg/Speaker.msg."""

from __future__ import annotations

from dataclasses import dataclass

Numbers = tuple[float, ...]


@dataclass(frozen=True)
class Speaker:
    """One person at one step, in the rig's body frame: x ahead, y left, z up.

    Angles are radians, times seconds, matrices flat and row-major. None means not valid, or never.
    """

    id: int
    confidence: float
    visible: bool
    speaking: bool
    speaking_probability: float
    last_seen: float | None
    last_heard: float | None
    azimuth: float
    elevation: float
    direction_covariance: Numbers
    image_state: Numbers | None = None
    image_covariance: Numbers | None = None
    sight_covariance: Numbers | None = None
    hearing_covariance: Numbers | None = None
    motion_covariance: Numbers | None = None
    position: Numbers | None = None
    position_covariance: Numbers | None = None

    @property
    def has_image_state(self) -> bool:
        """False for people too far round to project."""
        return self.image_state is not None

    @property
    def has_position(self) -> bool:
        """False until a range is known."""
        return self.position is not None

    @property
    def box(self) -> Numbers | None:
        """Left, top, width and height in pixels. It may lie outside the image."""
        if self.image_state is None:
            return None
        x, y, width, height = self.image_state[:4]
        return (x - width / 2, y - height / 2, width, height)


@dataclass(frozen=True)
class SpeakerArray:
    """Everybody at one step, by rising id. `frame` is None in a step without a camera frame.

    rig_pose: the body frame in the fixed frame, as x, y, z and the quaternion's x, y, z, w. None if no
        pose was given. It is no field of the message.
    """

    time: float
    frame: int | None
    speakers: tuple[Speaker, ...]
    rig_pose: Numbers | None = None

"""A recorded /speakers as steps."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from vavit_ros.core.errors import InputError
from vavit_ros.core.speakers import Speaker, SpeakerArray
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.choice import choose
from vavit_ros.files.bags.definitions import SPEAKER_ARRAY
from vavit_ros.files.bags.images import image_topic
from vavit_ros.files.messages import NANOSECONDS, stamp_of, to_nanoseconds
from vavit_ros.files.speakers_file import ELLIPSES

_SAME_STAMP = 2_000
"""Nanoseconds. A stamp loses its last digits on its way through the tracker as seconds."""


def read_speakers(bag: Bag, fps: float, topic: str | None = None) -> Iterator[SpeakerArray]:
    """The steps, with times and frames as `vavit track` would give them.

    If the bag has the images too, frame n is the n-th of them, and time 0 is the first one's stamp.
    Otherwise time 0 is the first step, and frames are counted at `fps`.
    """
    name = choose(bag, "--topic", topic, (SPEAKER_ARRAY,))
    if name is None:
        raise InputError(
            f"{bag.path}: has no SpeakerArray; record /speakers, or run `vavit track` on it first"
        )
    images = _image_stamps(bag)
    frames = {stamp // _SAME_STAMP: frame for frame, stamp in enumerate(images, 1)}
    origin, last_frame = images[0] if images else None, 0
    for _, _, message in bag.messages(name):
        stamp = stamp_of(message)
        origin = stamp if origin is None else origin
        time, slot = (stamp - origin) / NANOSECONDS, stamp // _SAME_STAMP
        found = frames.get(slot) or frames.get(slot - 1) or frames.get(slot + 1) or 0
        frame = found if images else round(time * fps) + 1
        speakers = tuple(_speaker(each, origin) for each in message.speakers)
        yield SpeakerArray(time, frame if frame > last_frame else None, speakers)
        last_frame = max(frame, last_frame)


def _image_stamps(bag: Bag) -> list[int]:
    try:
        name = image_topic(bag, None)
    except InputError:
        return []
    stamps = [stamp_of(message) for _, _, message in bag.messages(name)] if name else []
    return stamps if any(stamps) else []


def _speaker(message: Any, origin: int) -> Speaker:
    values: dict[str, Any] = {each.name: getattr(message, each.name) for each in fields(Speaker)}
    values |= {name: tuple(value.tolist()) for name, value in values.items() if hasattr(value, "tolist")}
    values["position"] = message.position.x, message.position.y, message.position.z
    for name in ("last_seen", "last_heard"):
        stamp = to_nanoseconds(values[name])
        values[name] = (stamp - origin) / NANOSECONDS if stamp else None
    invalid = [name for name in ELLIPSES if not any(values[name])]
    invalid += [] if message.has_image_state else ["image_state", "image_covariance", *ELLIPSES]
    invalid += [] if message.has_position else ["position", "position_covariance"]
    values.update(dict.fromkeys(invalid))
    return Speaker(**values)

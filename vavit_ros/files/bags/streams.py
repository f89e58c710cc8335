"""A bag's topics as the streams of a recording."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.nodes import NodeSettings
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.choice import without_transport
from vavit_ros.files.bags.definitions import IMAGE_TYPES, SOUND_TYPES
from vavit_ros.files.bags.images import BagImages, image_topic
from vavit_ros.files.bags.sound import (
    BagSound,
    audio_topic,
    playback_topic,
    read_robot_speaking,
    robot_speaking_topic,
)
from vavit_ros.files.bags.timeline import Timeline, mended
from vavit_ros.files.bags.turning import BagTurning, placed_array
from vavit_ros.files.inputs import Inputs
from vavit_ros.files.messages import NANOSECONDS
from vavit_ros.files.streams import Item, Recording, Stream

_log = logging.getLogger(__name__)
_CAMERA_LIKE = re.compile(r"Image$|Video|theora|Packet$|H26[45]")
_SOUND_LIKE = re.compile(r"/\w*Audio(?!Info)\w*$")
_MOST_NAMED = 20  # topics in a message


def add_bag(recording: Recording, inputs: Inputs, settings: NodeSettings) -> Recording:
    """The recording with what its files leave open taken from the bag."""
    assert inputs.bag
    bag = Bag(inputs.bag)
    played = playback_topic(bag, inputs.playback_topic)
    sees, hears = recording.images, recording.audio or recording.directions
    images = None if sees else image_topic(bag, inputs.image_topic)
    audio = None if hears else audio_topic(bag, inputs.audio_topic, played)
    if not (sees or inputs.image_topic):
        _name_unusable(bag, images, IMAGE_TYPES, _CAMERA_LIKE, "record colour images, raw or compressed")
    if not (hears or inputs.audio_topic):
        _name_unusable(bag, audio, SOUND_TYPES, _SOUND_LIKE, "record the microphones with audio_capture")
    if not (images or audio or recording.senses):
        topics = ", ".join(sorted(bag.topics)[:_MOST_NAMED])
        raise InputError(f"{bag.path}: has neither images nor sound, only {topics}; record those topics")
    if recording.rig.array and not (audio or hears or inputs.audio_topic):
        _log.warning("%s: has no audio_common_msgs topic, so people are tracked by sight alone", bag.path)

    frames = BagImages(bag, images, recording.rig.camera) if images else None
    can_see = frames or sees or recording.detections
    sound = _sound(bag, audio, "People are tracked by sight alone" if can_see else None)
    timeline = _timeline(bag, frames or sound, recording.restarts)
    found: dict[str, Stream] = {}
    if images and frames:
        found["images"] = _stream(bag, images, timeline, frames.read)
    if audio and sound:
        found["audio"] = _stream(bag, audio, timeline, sound.read)
        if array := recording.rig.array:
            if sound.is_mp3:
                _log.warning("%s: mp3 has no direction; capture with format:=wave and all channels", audio)
            rig = replace(recording.rig, array=placed_array(bag, array, sound.frame, settings))
            recording = replace(recording, rig=rig)
    if played and not recording.playback and (sound or recording.audio):
        lost = None if inputs.playback_topic else "The robot's own voice is not taken out"
        if signal := _sound(bag, played, lost):
            found["playback"] = _stream(bag, played, timeline, signal.read_as_sent)
    if speaking := robot_speaking_topic(bag, inputs.robot_speaking_topic):
        found["robot_speaking"] = _stream(
            bag, speaking, timeline, partial(read_robot_speaking, bag, speaking)
        )
    if not recording.orientation:
        turning = BagTurning(bag, inputs.orientation_topic, timeline, settings)
        if turning.topic:
            found["orientation"] = _stream(bag, turning.topic, timeline, lambda _: turning.read())
    if found:
        _log.info("%s: %s", bag.path, ", ".join(f"{role} from {each.name}" for role, each in found.items()))
    return replace(recording, **found)  # type: ignore[arg-type]


def _name_unusable(bag: Bag, chosen: str | None, types: tuple[str, ...], like: re.Pattern, cure: str) -> None:
    """Topics of types that are not read; with nothing chosen, also those that were passed over."""
    names = [
        f"{name} ({tally.type})"
        for name, tally in bag.topics.items()
        if like.search(tally.type)
        and (not chosen or (tally.type not in types and without_transport(name) != without_transport(chosen)))
    ]
    if names:
        _log.warning("%s: %s cannot be used; %s", bag.path, ", ".join(names[:_MOST_NAMED]), cure)


def _sound(bag: Bag, topic: str | None, consequence: str | None) -> BagSound | None:
    """Sound that cannot be used is refused, unless the run can go on with this consequence."""
    try:
        return BagSound(bag, topic) if topic else None
    except InputError as error:
        if consequence is None:
            raise
        _log.warning("%s. %s", error, consequence)
        return None


def _timeline(bag: Bag, lead: BagImages | BagSound | None, restarts: list[float]) -> Timeline:
    """From the first frame or sound; with neither, from the bag's first message."""
    for first in mended(lead.stamped()) if lead else ():
        return Timeline(first.stamp, first.arrival, restarts)
    return Timeline(0, min(tally.first for tally in bag.topics.values()), restarts)


def _stream(
    bag: Bag, topic: str, timeline: Timeline, read: Callable[[Timeline], Iterator[Item]]
) -> Stream[Item]:
    tally = bag.topics[topic]
    end = tally.last + (tally.last - tally.first) / max(tally.count - 1, 1)
    return Stream(topic, max(end - timeline.lag - timeline.origin, 0) / NANOSECONDS, partial(read, timeline))

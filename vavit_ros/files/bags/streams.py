"""A bag's topics as the streams of a recording."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace

from vavit_ros.core.errors import InputError
from vavit_ros.core.settings.nodes import NodeSettings
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.images import BagImages, image_topic
from vavit_ros.files.bags.sound import BagSound, audio_topic
from vavit_ros.files.bags.timeline import Timeline
from vavit_ros.files.bags.turning import BagTurning
from vavit_ros.files.messages import NANOSECONDS, stamp_of
from vavit_ros.files.recording import Inputs, Recording
from vavit_ros.files.streams import Item, Stream

_log = logging.getLogger(__name__)


def add_bag(recording: Recording, inputs: Inputs, settings: NodeSettings) -> Recording:
    """The recording with what its files leave open taken from the bag."""
    assert inputs.bag
    bag = Bag(inputs.bag)
    images = None if recording.images else image_topic(bag, inputs.image_topic)
    audio = None if recording.audio or recording.directions else audio_topic(bag, inputs.audio_topic)
    if not (images or audio or recording.streams.keys() - {"orientation"}):
        topics = ", ".join(sorted(bag.topics)[:20])
        raise InputError(f"{bag.path}: has neither images nor sound, only {topics}; record those topics")
    timeline = _timeline(bag, images or audio, recording.restarts)
    if images:
        frames = BagImages(bag, images, timeline, recording.rig.camera)
        recording = replace(recording, images=_stream(bag, images, timeline, frames.read))
    if audio:
        recording = _with_sound(recording, bag, audio, timeline)
    elif recording.rig.array and not (recording.audio or recording.directions or inputs.audio_topic):
        _log.warning("%s: has no audio_common_msgs topic, so people are tracked by sight alone", bag.path)
    if not recording.orientation:
        turning = BagTurning(bag, inputs.orientation_topic, timeline, settings)
        if turning.topic:
            recording = replace(recording, orientation=_stream(bag, turning.topic, timeline, turning.read))
    return recording


def _with_sound(recording: Recording, bag: Bag, topic: str, timeline: Timeline) -> Recording:
    try:
        sound = BagSound(bag, topic, timeline)
    except InputError as error:
        if not (recording.images or recording.detections):
            raise
        _log.warning("%s. People are tracked by sight alone", error)
        return recording
    return replace(recording, audio=_stream(bag, topic, timeline, sound.read))


def _timeline(bag: Bag, topic: str | None, restarts: list[float]) -> Timeline:
    """From the topic's first message; with no topic, from the bag's."""
    for _, arrival, message in bag.messages(topic) if topic else ():
        return Timeline(stamp_of(message), arrival, restarts)
    return Timeline(0, min(tally.first for tally in bag.topics.values()), restarts)


def _stream(bag: Bag, topic: str, timeline: Timeline, read: Callable[[], Iterator[Item]]) -> Stream[Item]:
    tally = bag.topics[topic]
    end = tally.last + (tally.last - tally.first) / max(tally.count - 1, 1)
    return Stream(topic, max(end - timeline.lag - timeline.origin, 0) / NANOSECONDS, read)

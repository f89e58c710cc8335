"""Which of a bag's topics to use."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import takewhile
from operator import eq

from vavit_ros.core.errors import InputError
from vavit_ros.files.bags.bag import Bag
from vavit_ros.files.bags.definitions import IMAGE_TYPES, SOUND_TYPES

NONE = "none"
_TRANSPORT = re.compile(
    r"/(compressed|compressedDepth|compressed_video|ffmpeg|foxglove|h26[45]|theora|zstd)$"
)


def choose(
    bag: Bag,
    flag: str,
    named: str | None,
    types: tuple[str, ...],
    sift: Callable[[list[str]], list[str]] = list,
) -> str | None:
    """The topic that `flag` has named, or else the only one of these types that `sift` leaves."""
    candidates = bag.of_type(*types)
    if named == NONE:
        return None
    if named:
        for name in candidates:
            if name.lstrip("/") == named.lstrip("/"):
                return name
        others = f"give one of {', '.join(candidates)}" if candidates else "leave the flag out"
        kinds = " or ".join(kind.rpartition("/")[2] for kind in types)
        raise InputError(f"{bag.path}: {flag} {named} has no messages of {kinds}; {others}")
    candidates = sift(candidates)
    if len(candidates) > 1:
        raise InputError(f"{bag.path}: several topics fit; choose with {flag} among {', '.join(candidates)}")
    return candidates[0] if candidates else None


def beside(bag: Bag, topic: str, info_type: str) -> str | None:
    """The topic of `info_type` whose name is nearest to `topic`, unless another sensor's is nearer to it."""
    kinds = IMAGE_TYPES if bag.topics[topic].type in IMAGE_TYPES else SOUND_TYPES
    others = [name for name in bag.of_type(*kinds) if namespace(name) != namespace(topic)]
    infos = bag.of_type(info_type)
    if near := [name for name in infos if namespace(name) == namespace(topic)]:
        return near[0]
    free = [
        info
        for info in infos
        if all(_kinship(info, other) < _kinship(info, topic) for other in others)
        and info.lower().count("depth") <= topic.lower().count("depth")
    ]
    nearest = [info for info in free if _kinship(info, topic) == max(_kinship(each, topic) for each in free)]
    return nearest[0] if len(nearest) == 1 else None


def namespace(topic: str) -> str:
    """All but the topic's own name, and an image's transport."""
    return without_transport(topic).rpartition("/")[0]


def without_transport(topic: str) -> str:
    """The name of the raw images of which this topic is a compressed form."""
    return _TRANSPORT.sub("", topic)


def _kinship(first: str, second: str) -> int:
    return sum(takewhile(bool, map(eq, first.split("/"), second.split("/"))))

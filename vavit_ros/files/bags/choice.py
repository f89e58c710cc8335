"""Which of a bag's topics to use."""

from __future__ import annotations

from collections.abc import Callable

from vavit_ros.core.errors import InputError
from vavit_ros.files.bags.bag import Bag

NONE = "none"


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
    """The topic of `info_type` in the namespace of `topic`, or else the bag's only one."""
    candidates = bag.of_type(info_type)
    near = [name for name in candidates if namespace(name) == namespace(topic)]
    if near:
        return near[0]
    others = [name for name in bag.of_type(bag.topics[topic].type) if name != topic]
    return candidates[0] if len(candidates) == 1 and not others else None


def namespace(topic: str) -> str:
    """All but the topic's own name, and an image's transport."""
    return topic.removesuffix("/compressed").rpartition("/")[0]

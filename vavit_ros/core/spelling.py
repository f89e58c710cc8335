"""Tells the user which name they probably meant."""

from collections.abc import Collection
from difflib import get_close_matches

_MOST_LISTED = 12


def suggest(wrong: str, right: Collection[str]) -> str:
    """The end of a refusal: the nearest right name, or all of them if they are few and none is near."""
    meant = nearest(wrong, right, 0.6 if len(right) <= _MOST_LISTED else 0)
    return f"did you mean {meant}?" if meant else f"use one of {', '.join(right)}"


def nearest(wrong: str, right: Collection[str], least_likeness: float = 0.6) -> str | None:
    """The right name that is most like the wrong one, if one is alike enough."""
    return next(iter(get_close_matches(wrong[:100], right, 1, least_likeness)), None)


def plain(name: str) -> str:
    """A name without its letter case, and with _ between its words."""
    return "_".join(name.casefold().replace("-", " ").split())

"""Tells the user which name they probably meant."""

from collections.abc import Collection
from difflib import get_close_matches


def suggest(wrong: str, right: Collection[str]) -> str:
    """The end of a refusal: the nearest right name, or else all of them."""
    nearest = get_close_matches(wrong[:100], right, 1, 0.6 if len(right) <= 12 else 0)
    return f"did you mean {nearest[0]}?" if nearest else f"use one of {', '.join(right)}"


def plain(name: str) -> str:
    """A name without its letter case, and with _ between its words."""
    return "_".join(name.casefold().replace("-", " ").split())

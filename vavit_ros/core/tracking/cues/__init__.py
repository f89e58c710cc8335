"""Lips and voices: evidence of who speaks that has no direction."""

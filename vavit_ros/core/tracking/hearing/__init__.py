"""The measurement models of sound, and who speaks."""

"""The measurement model of boxes."""

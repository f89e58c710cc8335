"""Audio-visual tracking and diarization of the people around a robot."""

__version__ = "0.1.0"

"""The sensors: camera, microphone array, and how they are turned."""

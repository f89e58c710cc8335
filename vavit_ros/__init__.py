"""Audio-visual tracking and diarization of the people around a robot."""

import pkgutil

# Python run from the repository's root finds this folder first; the generated `msg` is in the install tree.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"

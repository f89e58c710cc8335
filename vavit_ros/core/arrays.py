"""The type of every NumPy array here; docstrings give shapes."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

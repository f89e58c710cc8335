"""Keeps numerical libraries on one thread. The matrices are small, so more threads only spin."""

import os

_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")


def use_one_thread() -> None:
    """Call this before NumPy is imported. A number that the user has set stays."""
    for variable in _VARIABLES:
        os.environ.setdefault(variable, "1")

"""Serves pip. colcon builds through CMakeLists.txt; the metadata is in setup.cfg."""

from setuptools import setup

setup()

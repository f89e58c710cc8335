from importlib.util import find_spec

import pytest

if not find_spec("rclpy"):
    collect_ignore_glob = ["test_live_*.py"]


@pytest.fixture
def robot(tmp_path):
    from robot import make_robot

    with make_robot(tmp_path) as made:
        yield made

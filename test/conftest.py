from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of benchmark material beside the checkout. Tests that use it skip without it."""
    if not (SHARED / "scenes").is_dir():
        pytest.skip("no benchmark scenes beside the checkout")
    return SHARED

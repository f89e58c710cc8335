import pytest

from vavit_ros.tools.simulation.film import Film
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene


@pytest.fixture(scope="session")
def pair():
    """Two drawn people, apart and in full view."""
    return Scene(Scenario(seed=3, people=2, duration=4))


@pytest.fixture(scope="session")
def portrait(pair):
    return Film(pair).image(0.0, 0.0)

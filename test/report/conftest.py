import pytest

from vavit_ros.tools.cli.main import main
from vavit_ros.tools.simulation.files import write_scene
from vavit_ros.tools.simulation.microphones import ring
from vavit_ros.tools.simulation.scenario import Scenario
from vavit_ros.tools.simulation.scene import Scene


@pytest.fixture(scope="session")
def scored_result(tmp_path_factory):
    """A run of `vavit track --truth`, on files whose folder is named like markup."""
    scene = tmp_path_factory.mktemp("report") / "<img src=x onerror=alert(1)> & é"
    scene.mkdir()
    write_scene(Scene(Scenario(seed=4, people=2, duration=21, array=ring(3))), scene)
    flags = {
        "rig": "rig.yaml",
        "detections": "det.txt",
        "audio": "audio.flac",
        "truth": "",
        "out": "out",
    }
    assert main(["track", *(f"--{flag}={scene / name}" for flag, name in flags.items())]) == 0
    return scene / "out"

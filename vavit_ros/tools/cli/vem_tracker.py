"""The executable `vem_tracker`: the node, and with `out` its result folder, whose report is a tool's."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from vavit_ros.core.errors import InputError
from vavit_ros.core.observations import BLOCK, Observation
from vavit_ros.core.settings.detector import DetectorSettings
from vavit_ros.core.settings.nodes import BagSettings
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.ros.parameters import declare_settings
from vavit_ros.ros.running import Stopped, run, spin
from vavit_ros.ros.vem_tracker import TrackerNode


class FromZero:
    """Gives steps with their times counted from the first. Where tracking restarts, time goes on."""

    def __init__(self) -> None:
        self._origin = self._latest = 0.0
        self._restarts: int | None = None

    @property
    def is_empty(self) -> bool:
        """True until the first step."""
        return self._restarts is None

    def shifted(self, step: SpeakerArray, restarts: int) -> SpeakerArray:
        """The next step, which comes after so many restarts."""
        if restarts != self._restarts:
            self._origin = step.time - (0 if self._restarts is None else self._latest + BLOCK)
        self._restarts, self._latest = restarts, max(self._latest, self.since(step.time))
        speakers = (
            replace(each, last_seen=self._stamp(each.last_seen), last_heard=self._stamp(each.last_heard))
            for each in step.speakers
        )
        return replace(step, time=self._latest, speakers=tuple(speakers))

    def since(self, time: float) -> float:
        """A time of the latest step's stretch, counted likewise."""
        return round(time - self._origin, 6)

    def _stamp(self, time: float | None) -> float | None:
        return None if time is None else self.since(time)


def _work(node: TrackerNode, stopped: Stopped) -> None:
    own = declare_settings(node, BagSettings)
    if not own.out:
        spin(node, stopped)
        return
    from vavit_ros.tools.cli.result_folder import ResultFolder

    detector, files, clock = declare_settings(node, DetectorSettings), node.settings.rig, FromZero()
    paths = {"bag": own.bag, "rig": files.rig, "map": files.map}
    inputs: dict[str, Path | str] = {name: Path(path) for name, path in paths.items() if path}
    with ResultFolder(own.out, inputs=inputs | ({"preset": files.preset} if files.preset else {})) as folder:

        def write(step: SpeakerArray, observation: Observation) -> None:
            folder.add(clock.shifted(step, node.restarts))
            folder.sound.add([replace(each, time=clock.since(each.time)) for each in observation.sounds])

        node.steps.registerCallback(write)
        spin(node, stopped)
        node.catch_up()
        node.finish()
        if clock.is_empty:
            raise InputError(f"no frame or sound came, so nothing is written to {own.out}")
        folder.rig, folder.settings = node.rig, replace(node.settings, detector=detector)
    node.get_logger().info(f"results in {own.out}")


def main() -> int:
    """Run the node."""
    return run(TrackerNode, _work)

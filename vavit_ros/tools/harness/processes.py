"""The installed nodes as child processes, without `ros2 launch`."""

from __future__ import annotations

import json
import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix

NODES = ("audio_features", "person_detector", "vem_tracker")
_PATIENCE = 20.0


class NodeProcess(subprocess.Popen[bytes]):
    """One of this package's executables. As a context manager, it is stopped as by Ctrl-C.

    arguments: further ROS arguments. wrapper: a command to run it under. options: for `Popen`.
    """

    def __init__(
        self,
        executable: str,
        parameters: Mapping[str, Any],
        arguments: Sequence[str] = (),
        wrapper: Sequence[str] = (),
        **options: Any,
    ) -> None:
        path = Path(get_package_prefix("vavit_ros")) / "lib" / "vavit_ros" / executable
        values = [f"{name}:={json.dumps(value, ensure_ascii=False)}" for name, value in parameters.items()]
        flags = [word for value in values for word in ("-p", value)]
        super().__init__([*wrapper, path, "--ros-args", *flags, *arguments], **options)

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> int:
        """End it, and give its exit status."""
        self.send_signal(signal.SIGINT)
        try:
            return self.wait(_PATIENCE)
        except subprocess.TimeoutExpired:
            self.kill()
            return self.wait()

    def memory(self) -> float:
        """Its proportional set size in MB."""
        lines = Path(f"/proc/{self.pid}/smaps_rollup").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith("Pss:")) * 1024 / 1e6

    def cpu_time(self) -> float:
        """The seconds of user and system time that it has taken."""
        user, system = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

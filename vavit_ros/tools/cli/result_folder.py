"""A whole result folder, written a step at a time, for `vavit track` and for the tracker's node."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from vavit_ros.core.once import collected_warnings
from vavit_ros.core.rig.model import Rig
from vavit_ros.core.settings.all import Settings
from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files import results
from vavit_ros.files.atomic import whole_folder
from vavit_ros.files.streams import Recording
from vavit_ros.tools.report.page import report_html
from vavit_ros.tools.report.sound import ReportSound
from vavit_ros.tools.report.timeline import Timeline
from vavit_ros.tools.report.truth import Comparison, compare

_NAMED_IN_REPORT = ("bag", "rig", "preset", "map")


class ResultFolder:
    """Fills a hidden draft, `path`, which moves to `out` on `close`, or when a `with` block succeeds.

    inputs: by flag, the files and names that the result is made from. `truth` puts scores in the report.
    `settings`, `rig` and, offline, `recording` may be set until the end. The package's warnings are kept.
    What `sound` is given can be played from the report.
    """

    def __init__(
        self,
        out: Path | str,
        settings: Settings | None = None,
        inputs: Mapping[str, Path | str] | None = None,
    ) -> None:
        self.out, self.settings, self._inputs = Path(out), settings or Settings(), dict(inputs or {})
        self.rig = Rig()
        self.recording: Recording | None = None
        self.timeline = Timeline()
        self.comparison: Comparison | None = None
        results.check_destination(
            self.out, [each for each in self._inputs.values() if isinstance(each, Path)]
        )
        with ExitStack() as stack:
            self._warnings = stack.enter_context(collected_warnings())
            self.path = stack.enter_context(whole_folder(self.out, results.earlier_files(self.out)))
            self.sound = stack.enter_context(closing(ReportSound(self.path)))
            stack.push(self._finish)
            self._steps = stack.enter_context(closing(results.ResultWriter(self.path)))
            self._stack = stack.pop_all()

    def add(self, step: SpeakerArray) -> None:
        """Take the next step. Its times are seconds from the start."""
        self._steps.add(step)
        self.timeline.add(step)

    def close(self) -> None:
        """Finish the files, and move them into place."""
        self._stack.close()

    def __enter__(self) -> ResultFolder:
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def _finish(self, failure: object, *_: object) -> None:
        if failure:
            return
        paths = {
            k: str(each.absolute() if isinstance(each, Path) else each) for k, each in self._inputs.items()
        }
        results.write_run(
            self.path, results.Run(self.rig, paths, self.settings.values(), tuple(self._warnings))
        )
        if "truth" in self._inputs:
            self.comparison = compare(Path(self._inputs["truth"]), self.path)
        self._write_report()

    def _write_report(self) -> None:
        names = {name: str(each) for name, each in self._inputs.items() if name in _NAMED_IN_REPORT}
        if self.recording:
            names |= {name: stream.name for name, stream in self.recording.streams.items()}
        sound = results.SOUND if self.sound.write(self.path / results.SOUND) else None
        page = report_html(self.timeline, names, self._warnings, self.comparison, self.rig.camera, sound)
        (self.path / results.REPORT).write_text(page, "ascii")

"""Settings of the tracker."""

from dataclasses import dataclass

from vavit_ros.core.settings.declaration import SettingGroup, setting


@dataclass(frozen=True)
class TrackerSettings(SettingGroup):
    """Settings of the tracker."""

    speaking_threshold: float = setting(
        0.5, "A person is marked speaking from this `speaking_probability` on.", "", (0.01, 0.99)
    )
    max_uncertainty: float = setting(
        15.0,
        "Somebody who is neither seen nor heard is listed until the standard deviation of their azimuth "
        "passes this. They keep their id beyond it.",
        "deg",
        (0.5, 180),
    )
    equations: str = setting(
        "mended",
        "For comparison only: `printed` runs the paper's E-Z step for sight, M-step and speaking rule "
        "to the letter, which tracks badly.",
        choices=("mended", "printed"),
    )
    motion: str = setting(
        "modes",
        "How people move: they stand or walk, or as in the paper by one model whose noise the M-step learns.",
        choices=("modes", "m_step"),
    )
    birth: str = setting(
        "existence",
        "Who is confirmed: whoever probably exists, seen or heard, or as in the paper a smooth run of boxes.",
        choices=("existence", "sequence"),
    )
    diarization: str = setting(
        "turns",
        "Whose sound it is: by a model of turns, with lips and voices, or as in the paper band by band, "
        "with a threshold on each person's share.",
        choices=("turns", "threshold"),
    )
    memory: float = setting(
        600.0, "For how long somebody who is gone gets their id back when they return.", "s", (1, 86_400)
    )

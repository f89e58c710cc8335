"""How results are scored."""

from dataclasses import dataclass

from vavit_ros.core.settings.declaration import SettingGroup, setting


@dataclass(frozen=True)
class Rules(SettingGroup):
    """The paper's rules. For OSPA-T, where it gives none, those of its baselines on AV16.3."""

    iou: float = setting(0.1, "A box matches a true one from this intersection over union on.", "", (0.01, 1))
    relax: float = setting(
        2.0,
        "Both boxes grow by this factor where the true centre is outside the image; 1 is strict.",
        "",
        (1, 10),
    )
    ospa_order: float = setting(
        2.0, "The order of OSPA-T: a higher one weighs large errors more.", "", (1, 10)
    )
    ospa_cutoff: float = setting(65.0, "What a missed or false box costs in OSPA-T.", "px", (1, 10_000))
    ospa_penalty: float = setting(25.0, "What a wrong id costs in OSPA-T.", "px", (0, 10_000))

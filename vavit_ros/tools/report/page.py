"""The page: one file that asks the network for nothing. Its only script plays the sound beside it."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files

from vavit_ros import __version__
from vavit_ros.core.rig.camera import Camera
from vavit_ros.tools.report.charts import charts
from vavit_ros.tools.report.markup import badge, clock, tint
from vavit_ros.tools.report.room import room_chart
from vavit_ros.tools.report.timeline import Tally, Timeline
from vavit_ros.tools.report.truth import Comparison

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; media-src 'self' file:"
MOST_SHOWN = 20
SCORES = {
    "MOTA": "tracking accuracy",
    "IDF1": "identities kept",
    "DER": "diarization error",
    "FN": "missed people",
    "FP": "false people",
    "IDs": "id switches",
    "missed": "missed speech",
    "false": "false speech",
    "confused": "wrong speaker",
    "kept": "followed while unseen and silent",
    "placed": "of that, within 0.5 m",
}


def report_html(
    timeline: Timeline,
    inputs: Mapping[str, str],
    warnings: Sequence[str],
    comparison: Comparison | None = None,
    camera: Camera | None = None,
    sound: str | None = None,
) -> str:
    """The whole page, in ASCII. `inputs` are names of files or topics, by what they hold."""
    totals, shown = timeline.totals(), timeline.foremost(MOST_SHOWN)
    parts = [_overview(timeline, totals), _warnings(warnings), _scores(comparison) if comparison else ""]
    if shown:
        hidden = len(totals) + timeline.forgotten - len(shown)
        parts += [charts(timeline, shown, camera, comparison, sound), room_chart(timeline, shown, camera)]
        parts.append(_talk({person: totals[person] for person in shown}, hidden))
    else:
        parts.append(
            "<section><h2>Nobody was tracked</h2><p><code>vavit check</code> may tell why.</p></section>"
        )
    script = _resource("player.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    player = f"<script>{script}</script>" if sound and shown else ""
    page = f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}; script-src 'sha256-{digest}'">
<link rel="icon" href="data:,"><title>Speaker report</title>
<style>{_resource("style.css")}</style></head>
<body><main><header><h1>Speaker report</h1><span>vavit {__version__}</span></header>
{"".join(parts)}{_inputs(inputs)}</main>{player}</body></html>
"""
    return page.encode("ascii", "xmlcharrefreplace").decode()


def _resource(name: str) -> str:
    return files("vavit_ros.tools.report").joinpath(name).read_text("ascii")


def _overview(timeline: Timeline, totals: dict[int, Tally]) -> str:
    talk, unseen = sum(t.talk for t in totals.values()), sum(t.talk_unseen for t in totals.values())
    people = len(totals) + timeline.forgotten
    tiles = {
        "recorded": clock(timeline.duration),
        "person" if people == 1 else "people": str(people),
        "of talk": clock(talk),
        "of it only heard": _share(unseen, talk),
    }
    cells = "".join(f"<div><b>{value}</b>{name}</div>" for name, value in tiles.items())
    return f'<div class="tiles">{cells}</div>'


def _warnings(warnings: Sequence[str]) -> str:
    items = "".join(f"<li>{_text(warning)}</li>" for warning in warnings)
    return f'<section class="warnings"><h2>Warnings</h2><ul>{items}</ul></section>' if items else ""


def _scores(comparison: Comparison) -> str:
    cells = "".join(
        f"<div><small>{name}</small><b>{value}{' %' * (name != 'IDs')}</b>{meaning}</div>"
        for name, meaning in SCORES.items()
        if (value := comparison.figures.get(name)) is not None
    )
    return f'<section><h2>Scores against the truth</h2><div class="scores">{cells}</div></section>'


def _talk(totals: dict[int, Tally], hidden: int) -> str:
    most = max(total.talk for total in totals.values()) or 1.0
    rows = "".join(
        f'<tr><td>{badge(person)}</td><td class="bar" style="{tint(person)}">'
        f'<i class="talk" style="width:{100 * total.talk_seen / most:.1f}%"></i>'
        f'<i class="heard" style="width:{100 * total.talk_unseen / most:.1f}%"></i></td>'
        f"<td>{clock(total.talk)}</td><td>{clock(total.talk_unseen)}</td>"
        f"<td>{clock(total.present)}</td><td>{_share(total.seen, total.present)}</td></tr>"
        for person, total in totals.items()
    )
    titles = "".join(f"<th>{title}</th>" for title in ("id", "", "talk", "only heard", "tracked", "seen"))
    note = f"<p>{hidden} more, who spoke less, are not shown. speakers.jsonl has them all.</p>" * bool(hidden)
    return f"<section><h2>Talk time</h2><table><tr>{titles}</tr>{rows}</table>{note}</section>"


def _inputs(inputs: Mapping[str, str]) -> str:
    items = "".join(f"<dt>{_text(label)}</dt><dd>{_text(name)}</dd>" for label, name in inputs.items())
    return f"<section><h2>Inputs</h2><dl>{items}</dl></section>" if items else ""


def _share(part: float, whole: float) -> str:
    return f"{100 * part / whole:.0f} %" if whole else "–"


def _text(words: str) -> str:
    """Words from outside, which stay text. Bytes of a file name that are no UTF-8 become question marks."""
    return escape(words.encode("utf-8", "replace").decode())

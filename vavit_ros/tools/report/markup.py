"""The pieces that charts are made of. A chart is stretched by CSS, so its x is in seconds."""

from __future__ import annotations

from collections.abc import Iterable

from vavit_ros.files.drawing.palette import colour_of

Span = tuple[float, float]
"""A start and an end, in seconds."""


def tint(person: int) -> str:
    """The style that gives an element the colour of an id."""
    return "--c:#{:02x}{:02x}{:02x}".format(*colour_of(person))


def badge(person: int) -> str:
    """An id in its colour."""
    return f'<b class="id" style="{tint(person)}">{person}</b>'


def clock(seconds: float) -> str:
    """As 12.3 s, 4:05 or 1:02:03."""
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def row(label: str, chart: str, kind: str = "") -> str:
    """One line of the charts: a label that stays in place, and what scrolls beside it."""
    return f'<div class="row {kind}"><div class="label">{label}</div><div class="plot">{chart}</div></div>'


def heading(title: str, key: dict[str, str]) -> str:
    """A chart's title, and the meaning of each class of mark in it."""
    marks = "".join(f'<span><i class="{kind}"></i>{meaning}</span>' for kind, meaning in key.items())
    return f'<div class="heading"><h2>{title}</h2><div class="key">{marks}</div></div>'


def svg(content: str, duration: float, top: float, height: float, about: str, style: str = "") -> str:
    """A picture that fills its row."""
    box = f"0 {top:g} {duration:.2f} {height:g}"
    return (
        f'<svg viewBox="{box}" preserveAspectRatio="none" role="img" aria-label="{about}" style="{style}">'
        f"{content}</svg>"
    )


def bars(spans: Iterable[Span], top: float, height: float, kind: str) -> str:
    """A rectangle over each span."""
    outline = "".join(f"M{start:.2f} {top:g}H{end:.2f}v{height:g}H{start:.2f}z" for start, end in spans)
    return f'<path class="{kind}" d="{outline}"/>' if outline else ""


def spans_of(slots: Iterable[int], length: float, bridged: int = 0) -> list[Span]:
    """The stretches that rising slots cover. Up to `bridged` missing slots do not end one."""
    runs: list[list[int]] = []
    for slot in slots:
        if runs and slot - runs[-1][1] <= bridged:
            runs[-1][1] = slot + 1
        else:
            runs.append([slot, slot + 1])
    return [(first * length, last * length) for first, last in runs]

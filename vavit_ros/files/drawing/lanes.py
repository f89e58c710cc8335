"""Who spoke in the last seconds: a lane for each person, with now at the right."""

from __future__ import annotations

from itertools import groupby

from vavit_ros.core.speakers import SpeakerArray
from vavit_ros.files.drawing.canvas import HEIGHT, Canvas
from vavit_ros.files.drawing.history import SECONDS, History
from vavit_ros.files.drawing.outlines import rounded_box
from vavit_ros.files.drawing.palette import FAINT, PANEL, colour_of

TOP, LEFT, RIGHT = 400, 42, 18
MOST_LANES = 6


def draw_lanes(canvas: Canvas, step: SpeakerArray, history: History) -> None:
    """Whoever spoke keeps a lane, also once gone. With too few lanes, the latest to speak get them."""
    canvas.text(f"speech, last {SECONDS:g} s", 16, TOP - 14, FAINT, 11)
    talkers = [each for past in reversed(history.steps) for each in past.speakers if each.speaking]
    people = sorted(list(dict.fromkeys(each.id for each in (*talkers, *step.speakers)))[:MOST_LANES])
    pitch, width = min((HEIGHT - TOP - 8) / max(len(people), 1), 18), canvas.width - LEFT - RIGHT
    speech = [
        (
            LEFT + width * min(1 - (step.time - past.time) / SECONDS, 1),
            {s.id for s in past.speakers if s.speaking},
        )
        for past in history.steps
    ]
    for lane, person in enumerate(people):
        top, height = TOP + lane * pitch, pitch * 0.6
        canvas.text(str(person), LEFT - 8, top + height / 2, colour_of(person), 12, align=1)
        canvas.fill(rounded_box(LEFT, top, width, height, 3), PANEL)
        for speaks, run in groupby(((x, person in ids) for x, ids in speech), key=lambda each: each[1]):
            if speaks:
                xs = [x for x, _ in run]
                canvas.fill(rounded_box(xs[0] - 1, top, xs[-1] - xs[0] + 1, height, 3), colour_of(person))

"""Colours, as red, green and blue from 0 to 255."""

Colour = tuple[int, int, int]

PEOPLE: tuple[Colour, ...] = (
    (56, 170, 255),
    (255, 159, 48),
    (52, 208, 140),
    (245, 110, 175),
    (170, 140, 255),
    (236, 208, 60),
    (255, 107, 97),
    (46, 205, 214),
    (160, 205, 75),
    (205, 160, 125),
)
GROUND, PANEL, RULE = (15, 19, 27), (25, 31, 43), (50, 60, 78)
FAINT, BRIGHT = (140, 152, 172), (240, 244, 250)


def colour_of(person: int) -> Colour:
    """The colour of an id: the same in videos, the report and RViz."""
    return PEOPLE[(person - 1) % len(PEOPLE)]

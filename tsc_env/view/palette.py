"""The colours of every picture. It imports no extra, so that plots and pages can share it."""

Colour = tuple[int, int, int]

PAPER: Colour = (255, 255, 255)
FIELD: Colour = (248, 247, 243)
RULING: Colour = (233, 231, 225)
WALL: Colour = (184, 186, 192)
OBJECT: Colour = (72, 76, 86)
INK: Colour = (28, 30, 36)
FAINT_INK: Colour = (104, 108, 118)

# Okabe and Ito's colours for colour-blind readers, with a wine and an indigo of Paul Tol's in place
# of their yellow, which is lost on white, and their black, which is the objects'.
_SEATS: tuple[Colour, ...] = (
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (230, 159, 0),
    (51, 34, 136),
    (86, 180, 233),
    (136, 34, 85),
    (204, 121, 167),
)


def seat_colour(seat: int) -> Colour:
    """Red, green and blue from 0 to 255. Past eight seats they repeat, and the numbers tell."""
    return _SEATS[seat % len(_SEATS)]


def plot_colour(seat: int) -> tuple[float, ...]:
    """From 0 to 1, as matplotlib takes it."""
    return tuple(channel / 255 for channel in seat_colour(seat))


def label_colour(seat: int) -> Colour:
    """What a seat's number is written in, on the seat's colour."""
    red, green, blue = seat_colour(seat)
    return INK if 0.299 * red + 0.587 * green + 0.114 * blue > 140 else PAPER


def blend(colour: Colour, ground: Colour, share: float) -> Colour:
    """`share` of the colour over the ground."""
    red, green, blue = (round(g + (c - g) * share) for c, g in zip(colour, ground, strict=True))
    return red, green, blue

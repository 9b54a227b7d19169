"""The column beside the board: the time, the standings and a key."""

import math
from collections.abc import Sequence

from .canvas import Canvas, Point
from .palette import FAINT_INK, INK, OBJECT, PAPER, RULING, label_colour, seat_colour
from .stage import MARGIN
from .timeline import Timeline, figure

WIDTH = 224
_INNER = WIDTH - MARGIN - 4
_HEAD, _ROW, _SHORT_ROW, _LINE = 104, 40, 20, 20  # heights
_MOST_ROWS, _MOST_SHORT_ROWS = 6, 16  # More seats than that get shorter rows, and then no names.
_CROWD_COLUMNS = 4


def least_height(timeline: Timeline) -> int:
    players = len(timeline.names)
    columns, row = _table_shape(players)
    return math.ceil(_HEAD + math.ceil(players / columns) * row + 6 * _LINE + MARGIN)


def draw(
    canvas: Canvas,
    size: tuple[int, int],
    timeline: Timeline,
    time: float,
    travelled: list[float],
    notes: Sequence[str],
) -> None:
    left, right = size[0] - WIDTH + 4, size[0] - MARGIN
    canvas.text((left, MARGIN + 6), timeline.scenario.title(), 13, FAINT_INK)
    canvas.text((left, MARGIN + 32), f"time {figure(time)}", 22)
    is_team = timeline.rules.cooperative
    amounts = travelled if is_team else timeline.scores[timeline.steps_by(time)]
    canvas.text((right, _HEAD - 14), "distance" if is_team else "points", 12, FAINT_INK, "rm")
    # A team's bars compare its members. Rivals' bars fill as the whole board is collected.
    whole = sum(amounts) if is_team else float(timeline.board.values.sum())
    y = _draw_standings(canvas, left, timeline, amounts, whole) + _LINE
    if time >= timeline.end and timeline.verdict():
        canvas.text((left, y), _fitted(canvas, timeline.verdict().capitalize(), 16, _INNER), 16)
        y += 1.5 * _LINE
    for index, note in enumerate(notes):
        canvas.text((left, y + index * _LINE), _fitted(canvas, note, 13, _INNER), 13)
    if y + len(notes) * _LINE <= size[1] - MARGIN - 3.5 * _LINE:
        _draw_key(canvas, left, size[1] - MARGIN - 6, timeline, time)


def draw_player(canvas: Canvas, centre: Point, radius: float, seat: int) -> None:
    canvas.disc(centre, radius + 1.5, PAPER)
    canvas.disc(centre, radius, seat_colour(seat))
    size = round(radius * (1.3 if seat < 10 else 1.1))
    canvas.text(centre, str(seat), size, label_colour(seat), "mm")


def _table_shape(players: int) -> tuple[int, int]:
    """How many columns the standings have, and the height of a row."""
    columns = 1 if players <= _MOST_SHORT_ROWS else _CROWD_COLUMNS
    return columns, _ROW if players <= _MOST_ROWS else _SHORT_ROW


def _draw_standings(
    canvas: Canvas, left: float, timeline: Timeline, amounts: list[float], whole: float
) -> float:
    """Returns where they end."""
    columns, row = _table_shape(len(amounts))
    for seat, amount in enumerate(amounts):
        x, y = left + seat % columns * (_INNER + 14) / columns, _HEAD + seat // columns * row + 10
        radius, size = (10, 15) if row == _ROW else (8, 12)
        draw_player(canvas, (x + radius, y), radius, seat)
        if columns > 1:
            shown = figure(amount) if amount < 1000 else f"{amount:.0e}".replace("e+0", "e")
            canvas.text((x + 19, y), shown, 10)
            continue
        canvas.text((left + _INNER, y), figure(amount), size, INK, "rm")
        room = _INNER - 36 - canvas.text_width(figure(amount), size)
        name = _fitted(canvas, timeline.label(seat), size - 1, room)
        canvas.text((x + 2 * radius + 8, y), name, size - 1)
        if row == _ROW:
            canvas.box((x + 28, y + 13), (_INNER - 28, 3), RULING)
            if amount:
                canvas.box((x + 28, y + 13), ((_INNER - 28) * amount / whole, 3), seat_colour(seat))
    return _HEAD + math.ceil(len(amounts) / columns) * row


def _draw_key(canvas: Canvas, left: float, y: float, timeline: Timeline, time: float) -> None:
    """From the bottom up, and only what the game has."""
    x, labels = left + 10, ["start"]
    canvas.box((x - 4, y - 4), (8, 8), FAINT_INK)
    if len(timeline.board.objects):
        labels += ["collected", "object"]
        canvas.ring((x, y - _LINE), 4.5, FAINT_INK, 1.8)
        canvas.disc((x, y - 2 * _LINE), 6, OBJECT)
    if timeline.ties and timeline.ties[0].time <= time:
        canvas.diamond((x, y - len(labels) * _LINE), 7, INK, 1.3)
        labels.append("tie, won by the lower seat")
    for index, label in enumerate(labels):
        canvas.text((left + 28, y - index * _LINE), label, 12, FAINT_INK)


def _fitted(canvas: Canvas, text: str, size: float, room: float) -> str:
    """On one line, and cut short if it is wider than the room."""
    text = "".join(letter if letter.isprintable() else " " for letter in text[:80])
    kept = text
    while kept and canvas.text_width(text, size) > room:
        kept = kept[:-1]
        text = f"{kept}..."
    return text

"""The column beside the board: the time, the standings and a key."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..states.state import paid_for_travel
from .canvas import Canvas, Point
from .palette import FAINT_INK, INK, OBJECT, PAPER, RULING, label_colour, seat_colour
from .stage import MARGIN
from .timeline import Timeline
from .wording import figure, less, verdict

WIDTH = 224
_INNER = WIDTH - MARGIN - 4
_HEAD, _ROW, _SHORT_ROW, _LINE = 104, 40, 20, 20  # heights
_MOST_ROWS, _MOST_SHORT_ROWS = 6, 16  # More seats than that get shorter rows, and then no names.
_CROWD_COLUMNS = 4


class _Table(NamedTuple):
    heading: str
    amounts: list[float]  # (players,)
    whole: float = 0.0  # the amount that fills a bar
    sums: Sequence[str] = ()  # (players,) how each amount comes about, in place of its bar


def least_height(timeline: Timeline) -> int:
    players = len(timeline.names)
    columns, row = _table_shape(players)
    lines = 7 if timeline.rules.has_home else 6  # for the verdict and the key
    return math.ceil(_HEAD + math.ceil(players / columns) * row + lines * _LINE + MARGIN)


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
    if (deadline := timeline.board.deadline) is not None:
        canvas.text(
            (left, MARGIN + 52), f"{figure(deadline - time)} left of {figure(deadline)}", 13
        )
    table = _table_at(timeline, time, travelled)
    canvas.text((right, _HEAD - 14), table.heading, 12, FAINT_INK, "rm")
    y = _draw_standings(canvas, left, timeline, table) + _LINE
    if time >= timeline.end and (ending := verdict(timeline.latest)):
        canvas.text((left, y), _fitted(canvas, ending.capitalize(), 16, _INNER), 16)
        y += 1.5 * _LINE
    for index, note in enumerate(notes):
        canvas.text((left, y + index * _LINE), _fitted(canvas, note, 13, _INNER), 13)
    if (
        y + len(notes) * _LINE
        <= size[1] - MARGIN - (4.5 if timeline.rules.has_home else 3.5) * _LINE
    ):
        _draw_key(canvas, left, size[1] - MARGIN - 6, timeline, time)


def draw_player(canvas: Canvas, centre: Point, radius: float, seat: int) -> None:
    canvas.disc(centre, radius + 1.5, PAPER)
    canvas.disc(centre, radius, seat_colour(seat))
    size = round(radius * (1.3 if seat < 10 else 1.1))
    canvas.text(centre, str(seat), size, label_colour(seat), "mm")


def _table_at(timeline: Timeline, time: float, travelled: list[float]) -> _Table:
    """Bars of distance compare a team's members. Bars of points fill as the board is collected."""
    if timeline.rules.cooperative:
        return _Table("distance", travelled, sum(travelled))
    collected, price = timeline.collected[timeline.steps_by(time)], timeline.rules.travel_cost
    if not price:
        return _Table("points", collected, float(timeline.board.values.sum()))
    costs = [price * distance for distance in travelled]
    if time >= timeline.end:
        costs = paid_for_travel(timeline.latest).tolist()
    sums = [
        f"{figure(points)} collected, {figure(cost)} paid"
        for points, cost in zip(collected, costs, strict=True)
    ]
    return _Table("points after travel costs", [*map(less, collected, costs)], sums=sums)


def _table_shape(players: int) -> tuple[int, int]:
    """How many columns the standings have, and the height of a row."""
    columns = 1 if players <= _MOST_SHORT_ROWS else _CROWD_COLUMNS
    return columns, _ROW if players <= _MOST_ROWS else _SHORT_ROW


def _draw_standings(canvas: Canvas, left: float, timeline: Timeline, table: _Table) -> float:
    """Returns where they end."""
    amounts, whole = table.amounts, table.whole
    columns, row = _table_shape(len(amounts))
    for seat, amount in enumerate(amounts):
        x, y = left + seat % columns * (_INNER + 14) / columns, _HEAD + seat // columns * row + 10
        radius, size = (10, 15) if row == _ROW else (8, 12)
        draw_player(canvas, (x + radius, y), radius, seat)
        if columns > 1:
            shown = figure(amount) if abs(amount) < 1000 else f"{amount:.0e}".replace("e+0", "e")
            canvas.text((x + 19, y), shown, 10)
            continue
        canvas.text((left + _INNER, y), figure(amount), size, INK, "rm")
        room = _INNER - 36 - canvas.text_width(figure(amount), size)
        name = _fitted(canvas, timeline.label(seat), size - 1, room)
        canvas.text((x + 2 * radius + 8, y), name, size - 1)
        if row == _ROW and table.sums:
            canvas.text((x + 28, y + 17), table.sums[seat], 11, FAINT_INK)
        elif row == _ROW:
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
    if timeline.rules.has_home:
        canvas.house((x, y - len(labels) * _LINE + 1), 5.5, FAINT_INK, 1.5)
        labels.append("home")
    if timeline.ties and timeline.ties[0].time <= time:
        canvas.diamond((x, y - len(labels) * _LINE), 7, INK, 1.3)
        is_shared = timeline.rules.ties == "share"
        labels.append("tie, split equally" if is_shared else "tie, won by the lower seat")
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

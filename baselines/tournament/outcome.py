"""What is kept of a game."""

from dataclasses import dataclass, field

OVERRAN = "overran the move timeout"


@dataclass(frozen=True)
class Outcome:
    """Lists go by team. A forfeited game has only its forfeit and its times."""

    seed: int
    seconds: list[float] = field(compare=False)  # spent in reset and act
    moves: list[int] = field(compare=False)
    points: list[float] = field(default_factory=list)
    winners: list[int] = field(default_factory=list)
    cost: float | None = None
    finished: bool = False
    time: float = 0.0
    forfeiter: int | None = None
    reason: str | None = None

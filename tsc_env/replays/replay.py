"""A game that can be played again, and the ways to save and show it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..boards.instance import Instance
from ..files.text import FilePath, naming, write_text
from ..game.moves import Move
from ..game.rules import RULE_OPTIONS, Rules
from ..guards.checks import InputError
from ..setup.options import Options
from ..setup.settings import rules_of_board, settle
from ..states.state import State
from .writing import format_replay

if TYPE_CHECKING:
    from ..view.timeline import Timeline


class Ending(NamedTuple):
    """How the game stood after its last move."""

    time: float
    scores: tuple[float, ...]
    travelled: tuple[float, ...]
    finished: bool


@dataclass(frozen=True)
class Replay:
    """A game that can be played again: its board, its rules and every move.

    Get one from `run_game(...).replay`, `record_replays` or `load_replay`. In a notebook it shows
    as the replay page.

    - `scenario`, `board`, `rules`: What was played.
    - `names`: Each seat's. They are only ever shown, never looked up.
    - `moves`: For each step, each seat's move.
    - `ending`: The `time`, `scores`, `travelled` and `finished` after the last step.
    """

    scenario: str
    names: tuple[str, ...]
    board: Instance
    rules: Rules
    moves: tuple[tuple[Move, ...], ...] = field(repr=False)  # (steps, players)
    ending: Ending

    def states(self) -> Iterator[State]:
        """Play the game again: the opening, and the state after each step."""
        options = {name: getattr(self.rules, name) for name in RULE_OPTIONS}
        state = opening_of(self.scenario, self.board, options)
        yield state
        for moves in self.moves:
            state = state.step(moves)
            yield state

    def save(
        self, path: FilePath, *, time: float | None = None, speed: float = 1.0, scale: float = 1.0
    ) -> None:
        """Write the replay (.json, .json.gz), a page (.html), an animation (.gif) or a .png.

        The ending of `path` says which. `time` is the moment of a .png, by default the end. `speed`
        multiplies an animation's or a page's pace, and `scale` a picture's size.
        """
        save_game(self, path, time=time, speed=speed, scale=scale)

    def _repr_html_(self) -> str:
        from ..view.page import inline_page

        return inline_page(self._timeline())

    def _timeline(self) -> "Timeline":
        from ..view.timeline import Timeline

        return Timeline.of_states(self.states(), self.scenario, self.names)


def save_game(
    replay: Replay,
    path: FilePath,
    result: str = "",
    back: str = "",
    *,
    time: float | None = None,
    speed: float = 1.0,
    scale: float = 1.0,
) -> None:
    """As `Replay.save`. A page also shows a referee's `result`, and links to the page `back`."""
    from ..view.saving import save_view  # A game that is never shown should not import it.

    with naming(path):
        kind = kind_of_file(path)
        if time is not None and kind != ".png":
            raise InputError("time chooses the moment of a .png; other files hold every moment")
    if kind == ".json":
        write_text(path, format_replay(replay))
    else:
        heading = {"result": result, "back": back}
        save_view(replay._timeline(), path, kind, heading, time=time, speed=speed, scale=scale)


def opening_of(scenario: str, board: Instance, options: dict[str, Any]) -> State:
    given = Options(instance=board, **rules_of_board(board), **options)
    return settle(scenario, given).live_games(1).start(0)


def ending_of(state: State) -> Ending:
    scores, travelled = tuple(state.scores.tolist()), tuple(state.travelled.tolist())
    return Ending(state.time, scores, travelled, state.finished)


def kind_of_file(path: FilePath) -> str:
    """The ending that says what a replay is saved as."""
    name = Path(path).name.lower()
    kind = ".json" if name.endswith(".json.gz") else Path(name).suffix
    if kind not in (".json", ".html", ".gif", ".png"):
        raise InputError("a replay is saved as .json, .json.gz, .html, .gif or .png")
    return kind

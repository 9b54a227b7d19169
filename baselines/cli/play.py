"""`tsc-env play`."""

import contextlib
import secrets
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tsc_env import InputError, State, make_agent
from tsc_env.internal.toolbox import GameLog, Settings, check_speed, game_settings
from tsc_env.internal.toolbox import play as play_game

from ..arena.pages.export import EACH_GAME
from ..arena.terms.schedule import board_seed
from .destinations import ReplayFile, check_replay_file
from .flags import with_game_flags

if TYPE_CHECKING:
    from tsc_env.view.person import Person

_RIVAL, _RIVAL_UNDER_EXTRA_RULES = "maxmax:depth=4", "greedy"


@with_game_flags
def play(
    against: Annotated[
        str | None,
        Option(
            help=f"The agent in the other seats. By default {_RIVAL}, "
            f"or {_RIVAL_UNDER_EXTRA_RULES} in a game with extra rules."
        ),
    ] = None,
    games: Annotated[int, Option(min=1, help="How many games the match has.")] = 3,
    seed: Annotated[
        int | None, Option(min=0, max=2**31 - 1, help="Chooses the boards. By default new ones.")
    ] = None,
    speed: Annotated[float, Option(help="Multiplies the pace at which players move.")] = 1.0,
    replay: ReplayFile = None,
    **options: Any,
) -> None:
    """Play the competition yourself, with the mouse. Your seat changes with each game."""
    if options.pop("scenario", "competition") != "competition":
        raise InputError("play is for the competition; the other scenarios have no rival")
    settings = game_settings("competition", options, 2)
    if max(settings.rules.teams) == 0:
        raise InputError("play needs at least two teams: yours and a rival's")
    if against is None:
        against = _RIVAL_UNDER_EXTRA_RULES if settings.rules.extras else _RIVAL
    make_agent(against)  # A misspelt name is an error before any window opens.
    check_replay_file(replay, options.get("instance", []))
    speed, seed = check_speed(speed), secrets.randbits(31) if seed is None else seed

    from tsc_env.view.person import Person  # These need the extra `render`.
    from tsc_env.view.window import NoDisplay, Window, WindowClosed

    try:
        window = Window(f"tsc-env: you against {against}")
    except NoDisplay as error:
        raise InputError(f"{error}, and play needs one") from None
    match = _Match(Person(window, speed), against, settings, games)
    with contextlib.closing(window), contextlib.suppress(WindowClosed):
        for game in range(games):
            log = match.play_next(board_seed(seed, game))
            if replay and (game == 0 or EACH_GAME in str(replay)):
                log.replay().save(str(replay).replace(EACH_GAME, str(game)))
            match.announce(log.latest)
    print(f"{match.verdict()} {match.tally()}.")


class _Match:
    def __init__(self, person: "Person", rival: str, settings: Settings, games: int) -> None:
        self._person, self._rival, self._games = person, rival, games
        self._arena, self._teams = settings.live_games(1), settings.rules.teams
        self._results: list[str] = []
        self._seat = 0

    def play_next(self, seed: int) -> GameLog:
        seats = range(len(self._teams))
        self._seat = len(self._results) % len(seats)
        names = ["you" if seat == self._seat else self._rival for seat in seats]
        heading = f"Game {len(self._results) + 1} of {self._games}: you are seat {self._seat}"
        log = GameLog("competition", names)
        self._person.begin("competition", names, [heading, self.tally()])

        def watch(state: State) -> None:
            log.add(state)
            self._person.watch(state)

        agents = [self._person if seat == self._seat else self._rival for seat in seats]
        play_game(agents, self._arena, seed, watch)
        return log

    def announce(self, end: State) -> None:
        """Count a game, and show its end until the person has seen it."""
        tops = {self._teams[seat] for seat in end.winners}
        result = "lost" if self._seat not in end.winners else "won" if len(tops) == 1 else "drew"
        self._results.append(result)
        scores = " : ".join(f"{score:g}" for score in end.scores)
        print(f"Game {len(self._results)}: you {result} from seat {self._seat}, {scores}")
        if len(self._results) < self._games:
            self._person.pause([f"You {result}.", self.tally(), "", "Click for the next game."])
        else:
            self._person.pause([self.verdict(), self.tally(), "", "Click to close."])

    def tally(self) -> str:
        won, drew, lost = map(self._results.count, ("won", "drew", "lost"))
        return f"Won {won}, drawn {drew}, lost {lost}"

    def verdict(self) -> str:
        if len(self._results) < self._games:
            return "You left the match."
        lead = self._results.count("won") - self._results.count("lost")
        return f"You {'won' if lead > 0 else 'lost' if lead < 0 else 'drew'} the match."

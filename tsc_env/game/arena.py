"""A batch of games in play, with the deck that they are dealt from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..jit.compiler import kernel
from ..limits import require_memory
from . import grid as on_grid
from .arrays import GAME, PLAYER, Games, Grid, Scratch, allocate_games, allocate_scratch
from .deal import AGENTS, allocate_taken, deal, lay_card
from .deck import Deck, allocate_grid
from .instance import Instance, trusted_instance
from .randomness import derive_seed
from .rules import Rules, pack_rules
from .state import State, branch
from .template import Template


class Arena:
    """Owns the arrays that kernels change in place, and takes snapshots of them."""

    def __init__(self, templates: Sequence[Template], deck: Deck, rules: Rules, count: int) -> None:
        players, slots = len(rules.teams), deck.values.shape[1]
        per_game = GAME.itemsize + players * PLAYER.itemsize + 8 * slots * (5 + players)
        require_memory(f"{count:,} games", count * per_game, "use fewer games")
        self.deck, self.rules = deck, rules
        self.grid = allocate_grid(templates, deck, count)
        self.games = allocate_games(pack_rules(rules), count, players, slots)
        self.games.players["team"] = rules.teams
        self._boards: dict[int, tuple[int, State]] = {}
        if self.grid is not None and self.grid.fixed_paths:
            _chart_cards(self.games, self.grid, allocate_scratch(self.games, self.grid), deck)

    def set_max_cycles(self, max_cycles: int) -> None:
        self.rules = replace(self.rules, max_cycles=max_cycles)
        self.games.rules["max_cycles"] = max_cycles
        self._boards.clear()

    def start(self, seed: int) -> State:
        """Deal the first game from this seed, and return it."""
        self.games.game["seed"][0] = seed
        scratch = allocate_scratch(self.games, self.grid)
        _deal_first(self.games, self.grid, scratch, self.deck, allocate_taken(self.games))
        return self.snapshot(0)

    def snapshot(self, g: int) -> State:
        """A copy of one game, which later steps and deals leave alone."""
        seed = int(self.games.game["seed"][g])
        if g not in self._boards or self._boards[g][0] != seed:
            self._boards[g] = seed, self._copy_board(g)
        board = self._boards[g][1]
        arrays = branch(board.arrays, self.games, g)
        arrays.game["map"] = arrays.game["table"] = 0
        return State(board.instance, self.rules, arrays, board.grid)

    def agent_seeds(self, rows: slice = slice(None)) -> np.ndarray:
        """The seed that each game's agents get. It is unrelated to the board's draws."""
        game = self.games.game[rows]
        seeds = np.empty(len(game), np.uint64)
        _derive_agent_seeds(game, seeds)
        return seeds

    def agent_seed(self, g: int) -> int:
        return int(self.agent_seeds(slice(g, g + 1))[0])

    def _copy_board(self, g: int) -> State:
        """The parts that are fixed for a game, which all of its snapshots share."""
        games, rows = self.games, slice(g, g + 1)
        arrays = Games(games.rules.copy(), *(part[rows].copy() for part in games[1:]))
        grid = self.grid
        if grid is not None:
            game = games.game[g]
            paths = grid.paths[game["table"]][None]
            walls = grid.walls[game["map"]][None].copy()
            grid = Grid(grid.stride, walls, paths if grid.fixed_paths else paths.copy(), True)
        return State(_instance_of(arrays, grid), self.rules, arrays, grid)


def _instance_of(games: Games, grid: Grid | None) -> Instance:
    game, players = games.game[0], games.players[0]
    count, width, height = int(game["objects"]), float(game["width"]), float(game["height"])
    walls = None
    if grid is not None:
        walls = grid.walls.reshape(-1, grid.stride)[1 : int(height) + 1, 1 : int(width) + 1].copy()
    return trusted_instance(
        objects=np.column_stack((games.object_x[0, :count], games.object_y[0, :count])),
        values=games.values[0, :count].copy(),
        starts=np.column_stack((players["start_x"], players["start_y"])),
        size=(width, height),
        walls=walls,
        appear=games.appear[0, :count].copy(),
    )


@kernel
def _deal_first(
    games: Games, grid: Grid | None, scratch: Scratch, deck: Deck, taken: np.ndarray
) -> None:
    deal(games, grid, scratch, deck, taken, 0)


@kernel
def _chart_cards(games: Games, grid: Grid, scratch: Scratch, deck: Deck) -> None:
    """Fill each card's path table once, using the first game's row to lay it out."""
    for index in range(len(deck.cards)):
        lay_card(games, deck, 0, index)
        games.game[0].map = games.game[0].table = index
        on_grid.chart(games, grid, scratch, 0)


@kernel
def _derive_agent_seeds(game: np.ndarray, seeds: np.ndarray) -> None:
    for g in range(len(game)):
        # 32 bits, since some generators that agents use take no more.
        seeds[g] = derive_seed(game[g].seed, AGENTS) >> np.uint64(32)

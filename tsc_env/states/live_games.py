"""A batch of games in play, with the recipes that their boards are dealt from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..boards.deal import allocate_taken, deal, lay_recipe
from ..boards.packed_recipes import PackedRecipes, allocate_grid
from ..boards.recipe import Recipe
from ..game.arrays import Games, Grid, Scratch, allocate_games, allocate_scratch, bytes_of_a_game
from ..game.path_tables import fill_paths
from ..game.rules import Rules, pack_rules
from ..guards.limits import require_memory
from ..jit.compiler import direct, kernel
from .snapshots import copy_board, on_board
from .state import Batch, State
from .successors import Stepper


class LiveGames:
    """Owns the arrays that kernels change in place, and takes snapshots of them."""

    def __init__(
        self, boards: Sequence[Recipe], recipes: PackedRecipes, rules: Rules, count: int
    ) -> None:
        players, slots = len(rules.teams), recipes.values.shape[1]
        needed = count * (bytes_of_a_game(players, slots) + 32 * slots)
        require_memory(f"{count:,} games", needed, "use fewer games")
        self.recipes, self.rules = recipes, rules
        self.grid = allocate_grid(boards, recipes, count)
        self.games = allocate_games(pack_rules(rules), count, players, slots)
        self.games.players["team"] = rules.teams
        self._objects = int(recipes.headers["objects"].max())
        self._boards: dict[int, tuple[int, State, Stepper]] = {}
        if self.grid is not None and self.grid.fixed_paths and self.grid.paths.size:
            _fill_fixed_paths(
                self.games, self.grid, allocate_scratch(self.games, self.grid), recipes
            )

    def untouched_bytes(self) -> int:
        """What has been asked of the system, and takes no memory until the first deal."""
        parts = [*self.games, *([] if self.grid is None else [self.grid.paths])]
        return sum(part.nbytes for part in parts)

    def set_max_cycles(self, max_cycles: int) -> None:
        self.rules = replace(self.rules, max_cycles=max_cycles)
        self.games.rules["max_cycles"] = max_cycles
        self._boards.clear()

    def start(self, seed: int) -> State:
        """Deal the first game from this seed, and return it."""
        self.games.game["seed"][0] = seed
        scratch = allocate_scratch(self.games, self.grid)
        _deal_first(self.games, self.grid, scratch, self.recipes, allocate_taken(self.games))
        return self.snapshot(0)

    def snapshot(self, g: int) -> State:
        """A copy of one game, which later steps and deals leave alone."""
        seed = self.games.game["seed"].item(g)
        if g in self._boards and self._boards[g][0] == seed:
            _, first, stepper = self._boards[g]
            arrays = on_board(first.arrays, self.games, g)
            return State(first.instance, self.rules, arrays, first.grid, stepper)
        (instance, arrays, grid), stepper = copy_board(self.games, self.grid, g), Stepper()
        self._boards[g] = seed, State(instance, self.rules, arrays, grid, stepper), stepper
        return self._boards[g][1]

    def batch(self) -> Batch:
        """All the games, with no copy made."""
        return Batch(self.rules, self.games, self.grid, self._objects)

    def resume(self, state: State, rows: np.ndarray) -> None:
        """Put these games, just dealt on the state's board, where the state stands."""
        games, slots = self.games, state.arrays.worth.shape[1]
        game, players = np.repeat(state.arrays.game, len(rows)), state.arrays.players.copy()
        for name in ("board", "map", "table", "seed", "agent_seed"):
            game[name] = games.game[name][rows]
        game["collected"] = game["dt"] = game["covered"] = game["waiting"] = players["gained"] = 0
        slots = min(slots, games.worth.shape[1])  # The rest are spare in both.
        games.game[rows], games.players[rows] = game, players
        games.worth[rows, :slots] = state.arrays.worth[:, :slots]
        games.distances[rows, :, :slots] = state.arrays.distances[:, :, :slots]

    def agent_seed(self, g: int) -> int:
        """The seed that a game's agents get. It is unrelated to the board's draws."""
        return self.games.game["agent_seed"].item(g)


@direct
def _deal_first(
    games: Games, grid: Grid | None, scratch: Scratch, recipes: PackedRecipes, taken: np.ndarray
) -> None:
    deal(games, grid, scratch, recipes, taken, 0)


@kernel
def _fill_fixed_paths(games: Games, grid: Grid, scratch: Scratch, recipes: PackedRecipes) -> None:
    """Fill each recipe's path table once, using the first game's row to lay it out."""
    for index in range(len(recipes.headers)):
        lay_recipe(games, recipes, 0, index)
        games.game[0].map = games.game[0].table = index
        fill_paths(games, grid, scratch, 0)

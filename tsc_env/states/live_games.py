"""A batch of games in play, with the recipes that their boards are dealt from."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..boards.deal import allocate_taken, deal, lay_recipe
from ..boards.packed_recipes import (
    OWN_ROW,
    PackedRecipes,
    allocate_grid,
    allocate_paths,
    allocate_recipes,
    pack_recipe,
)
from ..boards.recipe import Recipe
from ..boards.sources import BoardMaker
from ..game.arrays import (
    Games,
    Grid,
    Scratch,
    allocate_games,
    allocate_scratch,
    bytes_of_a_game,
    grid_with_room,
)
from ..game.path_tables import fill_all_paths, fill_paths
from ..game.paths import ringed
from ..game.rules import Rules, pack_rules
from ..guards.limits import require_memory
from ..jit.compiler import direct, kernel
from .snapshots import copy_board, copy_games, on_board, with_paths, without_paths
from .state import Batch, State
from .successors import Stepper


class LiveGames:
    """Owns the arrays that kernels change in place, and takes snapshots of them."""

    maker: BoardMaker | None = None

    def __init__(
        self,
        boards: Sequence[Recipe],
        recipes: PackedRecipes,
        rules: Rules,
        count: int,
        maker: BoardMaker | None = None,
    ) -> None:
        players = len(rules.teams)
        slots = recipes.values.shape[1]
        needed = count * (bytes_of_a_game(players, slots) + 32 * slots)
        require_memory(f"{count:,} games", needed, "use fewer games")
        self.rules = rules
        self.maker = maker
        if maker is None:
            self.recipes, self.grid = recipes, allocate_grid(boards, recipes, count)
            self._objects = int(recipes.headers["objects"].max())
        else:
            self.recipes, self.grid = _room_for_own_boards(maker, count, slots)
            self._objects = maker.objects
        self.games = allocate_games(pack_rules(rules), count, players, slots)
        self.games.players["team"] = rules.teams
        self._boards: dict[int, tuple[int, State, Stepper]] = {}
        if (grid := self.grid) is not None and grid.paths.size:
            if grid.fixed_paths:
                _fill_fixed_paths(self.games, grid, allocate_scratch(self.games, grid), recipes)
            elif not rules.has_home:  # No other rule reads them.
                self.grid = grid._replace(paths=grid.paths[:0].copy())

    def keep_paths(self) -> Grid | None:
        """The grid with its path tables. Once they have been asked for, each deal fills its own."""
        self.grid = with_paths(self.games, self.grid)
        return self.grid

    def untouched_bytes(self) -> int:
        """What has been asked of the system, and takes no memory until the first deal."""
        parts = [*self.games, *([] if self.grid is None else [self.grid.paths, self.grid.signs])]
        return sum(part.nbytes for part in parts)

    def set_max_cycles(self, max_cycles: int) -> None:
        self.rules = replace(self.rules, max_cycles=max_cycles)
        self.games.rules["max_cycles"] = max_cycles
        self._boards.clear()

    def prepare_deals(self, rows: np.ndarray, seeds: np.ndarray) -> None:
        """Give these games the seeds, and any boards from a function, that they are dealt next."""
        if self.maker is not None:
            boards = list(map(self.maker, seeds.tolist()))  # It may fail, so nothing changes yet.
            for g, board in zip(rows.tolist(), boards, strict=True):
                self._hold(g, board)
        self.games.game["seed"][rows] = seeds

    def start(self, seed: int) -> State:
        """Deal the first game from this seed, and return it."""
        self.prepare_deals(np.zeros(1, np.intp), np.array([seed], np.uint64))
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
        instance, arrays, grid = copy_board(self.games, self.grid, g)
        stepper = Stepper()
        self._boards[g] = seed, State(instance, self.rules, arrays, grid, stepper), stepper
        return self._boards[g][1]

    def batch(self) -> Batch:
        """All the games, with no copy made."""
        return _InPlay(self, self._objects)

    def copy(self) -> Batch:
        """All the games, as a batch that later steps and deals leave alone."""
        arrays = copy_games(self.games)
        grid = without_paths(self.grid)
        return Batch(self.rules, arrays, grid, self._objects, Stepper())

    def restore(self, copy: Batch) -> None:
        """Put the games back as they were when `copy` made this."""
        for part, saved in zip(self.games, copy.arrays, strict=True):
            part[...] = saved
        if self.grid is not None and copy.terrain is not None and not self.grid.fixed_paths:
            self.grid.walls[...] = copy.terrain.walls
            if self.games.game["width"].all():  # They had been dealt.
                fill_all_paths(self.games, self.grid, allocate_scratch(self.games, self.grid))
        self._boards.clear()

    def resume(self, state: State, rows: np.ndarray) -> None:
        """Put these games, just dealt on the state's board, where the state stands."""
        games = self.games
        slots = state.arrays.worth.shape[1]
        game = np.repeat(state.arrays.game, len(rows))
        players = state.arrays.players.copy()
        for name in ("board", "map", "table", "seed", "agent_seed"):
            game[name] = games.game[name][rows]
        game["collected"] = game["dt"] = game["covered"] = game["waiting"] = players["gained"] = 0
        slots = min(slots, games.worth.shape[1])  # The rest are spare in both.
        games.game[rows] = game
        games.players[rows] = players
        games.worth[rows, :slots] = state.arrays.worth[:, :slots]
        games.distances[rows, :, :slots] = state.arrays.distances[:, :, :slots]

    def agent_seed(self, g: int) -> int:
        """The seed that a game's agents get. It is unrelated to the board's draws."""
        return self.games.game["agent_seed"].item(g)

    def _hold(self, g: int, board: Recipe) -> None:
        self._boards.pop(g, None)  # A function need not give a seed the same board twice.
        stride = 0 if self.grid is None else self.grid.stride
        pack_recipe(self.recipes, g, board, stride)
        if self.grid is not None and board.walls is not None:
            rows = self.grid.walls.shape[1] // stride
            self.grid.walls[g] = ringed(board.walls, stride - 2, rows - 2)


class _InPlay(Batch):
    """A bot that reads the tables at every step must not have them all worked out each time."""

    def __init__(self, live: LiveGames, objects: int) -> None:
        super().__init__(live.rules, live.games, live.grid, objects)
        self._live = live

    @cached_property
    def grid(self) -> Grid | None:
        return self._live.keep_paths()


def _room_for_own_boards(
    maker: BoardMaker, count: int, slots: int
) -> tuple[PackedRecipes, Grid | None]:
    width, height = maker.map_size or (0, 0)
    recipes = allocate_recipes(count, maker.players, slots, width * height, OWN_ROW)
    if maker.map_size is None:
        return recipes, None
    paths = allocate_paths(maker.map_size, count, slots, is_clear=not maker.has_walls)
    walls = np.ones((count, (width + 2) * (height + 2)), np.bool_)
    return recipes, grid_with_room(width + 2, walls, paths, fixed_paths=False)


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
        # A table is filled outward from the first player, whose start may be still to draw.
        games.players[0, 0].x = games.object_x[0, 0]
        games.players[0, 0].y = games.object_y[0, 0]
        fill_paths(games, grid, scratch, 0, scratch.reached_at)

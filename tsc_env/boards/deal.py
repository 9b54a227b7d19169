"""Lays out a game's board from its seed: picks one of the recipes, and draws what it leaves out."""

import numpy as np

from ..game.arrays import Games, Grid, Record, Scratch
from ..game.path_tables import fill_paths
from ..game.paths import bound_paths, position_of
from ..game.randomness import below, derive_seed, to_fraction, uniform
from ..game.step import begin
from ..jit import lanes
from ..jit.compiler import inline, kernel, subroutine
from ..jit.lanes import WIDTH
from .packed_recipes import AS_LISTED, OWN_ROW, PackedRecipes
from .walls import draw_walls

# What a game's seed is used for. Each use gets a stream of its own.
BOARD = 0
NEXT_GAME = 1
AGENTS = 2
SEAT = 3
# In listed order, these bits of a seed are the board's place in the list.
PLACE_BITS = 2**32 - 1


def allocate_taken(games: Games) -> np.ndarray:
    """Room for a hash set of one game's places, sparse enough that probes rarely collide."""
    _, players, slots = games.distances.shape
    return np.empty(1 << (4 * (players + slots)).bit_length(), np.int64)


@inline
def deal(
    games: Games,
    grid: Grid | None,
    scratch: Scratch,
    recipes: PackedRecipes,
    taken: np.ndarray,
    g: int,
) -> None:
    game = games.game[g]
    game.random = derive_seed(game.seed, BOARD)
    game.agent_seed = derive_seed(game.seed, AGENTS) >> np.uint64(32)
    game.drawn_seat = int(to_fraction(derive_seed(game.seed, SEAT)) * games.players.shape[1])
    index = _choose_recipe(game, recipes, g)
    recipe = recipes.headers[index]
    lay_recipe(games, recipes, g, index)
    if grid is not None:
        game.map = index
        if recipe.walls_to_draw > 0:
            game.map = g
            draw_walls(games, grid, scratch, recipe, g)
    _draw_pieces(games, grid, recipes, taken, g, index)
    if grid is not None:
        _survey(games, grid, scratch, recipes, g, index)
    begin(games, grid, g)


@inline
def _choose_recipe(game: Record, recipes: PackedRecipes, g: int) -> int:
    drawn = below(game, len(recipes.headers))  # Always, so that the later draws are the same.
    if recipes.choice == AS_LISTED:
        return int(np.int64(game.seed & np.uint64(PLACE_BITS))) % len(recipes.headers)
    return g if recipes.choice == OWN_ROW else drawn


@kernel
def advance_seeds(seeds: np.ndarray) -> None:
    """Replace each game's seed with that of its next game."""
    for index in range(len(seeds)):
        seeds[index] = derive_seed(seeds[index], NEXT_GAME)


@kernel
def reseed_agents(game: np.ndarray) -> None:
    """Of copies of one game, all but the first get new seeds, so that random agents differ."""
    for g in range(1, len(game)):
        game[g].agent_seed = derive_seed(np.uint64(game[g].agent_seed), g) >> np.uint64(32)


@inline
def lay_recipe(games: Games, recipes: PackedRecipes, g: int, index: int) -> None:
    """Copy all that the recipe fixes."""
    game = games.game[g]
    recipe = recipes.headers[index]
    game.width = recipe.width
    game.height = recipe.height
    game.span = recipe.span
    game.objects = recipe.objects
    game.deadline = recipe.deadline
    game.per_total_value = 1 / recipe.total_value
    game.per_largest_value = 1 / recipe.largest_value
    for block in range(0, games.worth.shape[1], WIDTH):
        lanes.store(games.object_x, (g, block), lanes.load(recipes.object_x, (index, block)), WIDTH)
        lanes.store(games.object_y, (g, block), lanes.load(recipes.object_y, (index, block)), WIDTH)
        lanes.store(games.values, (g, block), lanes.load(recipes.values, (index, block)), WIDTH)
        lanes.store(games.appear, (g, block), lanes.load(recipes.appear, (index, block)), WIDTH)
    for seat in range(games.players.shape[1]):
        player = games.players[g, seat]
        player.x, player.y = recipes.starts[index, seat, 0], recipes.starts[index, seat, 1]
        if recipe.has_homes:
            player.home_x, player.home_y = (
                recipes.homes[index, seat, 0],
                recipes.homes[index, seat, 1],
            )


@inline
def _draw_pieces(
    games: Games, grid: Grid | None, recipes: PackedRecipes, taken: np.ndarray, g: int, index: int
) -> None:
    """Draw the starts and then the objects. Whole places are never shared with another piece."""
    game = games.game[g]
    recipe = recipes.headers[index]
    for slot in range(len(taken)):
        taken[slot] = -1
    if recipe.whole and recipe.draw_starts and not recipe.draw_objects:
        for obj in range(recipe.objects):
            _take(taken, recipe, games.object_x[g, obj], games.object_y[g, obj])
    for seat in range(games.players.shape[1]):
        player = games.players[g, seat]
        if recipe.draw_starts:
            if recipe.has_depot and seat > 0:
                player.x, player.y = games.players[g, 0].x, games.players[g, 0].y
            else:
                player.x, player.y = _draw_place(game, grid, recipes, taken, index)
            if recipe.goes_back:
                player.home_x, player.home_y = player.x, player.y
        elif recipe.whole and player.x % 1.0 == 0.0 and player.y % 1.0 == 0.0:
            _take(taken, recipe, player.x, player.y)
    if recipe.draw_objects:
        for obj in range(recipe.objects):
            place = _draw_place(game, grid, recipes, taken, index)
            games.object_x[g, obj], games.object_y[g, obj] = place


@inline
def _draw_place(
    game: Record, grid: Grid | None, recipes: PackedRecipes, taken: np.ndarray, index: int
) -> tuple[float, float]:
    recipe = recipes.headers[index]
    if not recipe.whole:
        x = recipe.low_x + uniform(game) * (recipe.width - recipe.low_x)
        return x, recipe.low_y + uniform(game) * (recipe.height - recipe.low_y)
    while True:
        if grid is None:
            x, y = float(below(game, int(recipe.width))), float(below(game, int(recipe.height)))
        else:
            cell = recipes.sites[index, below(game, recipe.sites)]
            if grid.walls[game.map, cell]:
                continue
            x, y = position_of(grid.stride, cell)
        if _take(taken, recipe, x, y):
            return x, y


@inline
def _take(taken: np.ndarray, recipe: Record, x: float, y: float) -> bool:
    """Add a whole place to the set. Returns whether it was new."""
    place = int(y) * (int(recipe.width) + 1) + int(x)
    slot = place & (len(taken) - 1)
    while taken[slot] >= 0:
        if taken[slot] == place:
            return False
        slot = (slot + 1) & (len(taken) - 1)
    taken[slot] = place
    return True


@subroutine
def _survey(
    games: Games, grid: Grid, scratch: Scratch, recipes: PackedRecipes, g: int, index: int
) -> None:
    """Find the span and the path table, unless the recipe has fixed them."""
    game = games.game[g]
    if recipes.headers[index].walls_to_draw > 0:
        walls = grid.walls[game.map]
        size = (game.width, game.height)
        game.span = bound_paths(walls, grid.stride, size, scratch.work[0], scratch.work[1])
    game.table = index if grid.fixed_paths else g
    if not grid.fixed_paths:
        fill_paths(games, grid, scratch, g, games.distances[g])

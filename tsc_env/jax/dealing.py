"""Deals a board from a key, by the same odds as `boards/deal.py` does from a seed."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ..boards.recipe import Recipe
from ..setup.settings import Settings
from .game import Board

# Scaling a float takes half the random bits that `randint` does. Among so few cells, it gives each
# its share to within 1 part in 8,000.
_FEW_CELLS = 2**10


def given_parts(settings: Settings) -> Board:
    """What each recipe fixes, with a row for each. What it leaves to be drawn is 0."""
    recipes, count = settings.recipes, settings.codec.objects
    headers = recipes.headers
    most_cycles = min(settings.rules.max_cycles, 2**31 - 1)
    return Board(
        objects=jnp.asarray(np.stack((recipes.object_x, recipes.object_y), axis=-1)[:, :count]),
        values=jnp.asarray(recipes.values[:, :count]),
        appear=jnp.asarray(recipes.appear[:, :count]),
        starts=jnp.asarray(recipes.starts),
        homes=jnp.asarray(recipes.homes),
        size=jnp.asarray(np.column_stack((headers["width"], headers["height"]))),
        deadline=jnp.asarray(headers["deadline"]),
        max_cycles=jnp.full(len(headers), most_cycles, jnp.int32),
    )


def deal(settings: Settings, key: Array) -> Board:
    headers, first = settings.recipes.headers, settings.boards[0]
    index: ArrayLike = 0
    if len(headers) > 1:
        key, choosing = jax.random.split(key)
        index = jax.random.randint(choosing, (), 0, len(headers))
    board = jax.tree.map(lambda part: part[index], given_parts(settings))

    def header(name: str) -> Array:
        return jnp.asarray(headers[name])[index]

    starts = int(headers["draw_starts"].any()) * (1 if first.has_depot else len(board.starts))
    objects = (first.objects is None) * len(board.objects)
    if first.whole:
        places = _distinct_cells(key, first, starts + objects).astype(board.size.dtype)
    else:
        low = jnp.stack((header("low_x"), header("low_y")))
        places = jax.random.uniform(key, (starts + objects, 2), minval=low, maxval=board.size)
    if objects:
        board = board._replace(objects=places[starts:])
    if starts:
        drawn = jnp.where(header("draw_starts"), places[:starts], board.starts)
        board = board._replace(
            starts=drawn, homes=jnp.where(header("goes_back"), drawn, board.homes)
        )
    return board


def _distinct_cells(key: Array, recipe: Recipe, count: int) -> Array:
    """(count, 2) whole places, none of them twice or on a start that the recipe fixes."""
    width, height = map(int, recipe.size)
    starts = [] if recipe.starts is None else recipe.starts.tolist()
    taken = {int(y * width + x) for x, y in starts if not (x % 1 or y % 1 or x >= width)}
    taken = {cell for cell in taken if cell < width * height}
    # Draw i is a rank among the cells that the draws before it left. From the last to the first,
    # each pushes the later ranks past itself, which turns them all into ranks among the free cells.
    order = np.arange(count + -count % 8)  # Rows of whole vectors are faster.
    left = np.maximum(width * height - len(taken) - order, 1).astype(np.uint32)
    if width * height <= _FEW_CELLS:
        ranks = (_fractions(key, len(order)) * left).astype(jnp.int16)
    else:
        ranks = jax.random.randint(key, order.shape, 0, left, jnp.uint32)

    def push_later(pushed: Array, draw: Any) -> tuple[Array, None]:
        return pushed + ((order > draw) & (pushed >= ranks[draw])), None

    unroll = int(np.clip((count - 1) // 2, 1, 16))  # With no loop left, XLA repeats the drawing.
    cells = jax.lax.scan(push_later, ranks, np.arange(count - 1), reverse=True, unroll=unroll)[0]
    cells = cells[:count]
    for cell in sorted(taken):
        cells += cells >= cell
    return jnp.stack((cells % width, cells // width), axis=-1)


def _fractions(key: Array, count: int) -> Array:
    """Uniform in [0, 1), by hashing a counter with the key's words.

    A board is dealt at every step, and JAX's own generator would take a seventh of it.
    """
    bits = jnp.arange(1, count + 1, dtype=jnp.uint32) * np.uint32(0x9E3779B9)
    for word in jax.random.key_data(key):
        bits += word
        for shift, factor in (16, 0x85EBCA6B), (13, 0xC2B2AE35):  # MurmurHash3's last mix
            bits = (bits ^ bits >> shift) * np.uint32(factor)
    return (bits >> 9).astype(jnp.float32) / 2**23

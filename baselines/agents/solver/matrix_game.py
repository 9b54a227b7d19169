"""Best odds in a zero-sum matrix game, by the simplex method.

The solver asks for thousands of small ones, and scipy's `linprog` takes milliseconds to set one up.
"""

import numpy as np

from tsc_env.kit import inline, kernel

_ZERO = 1e-11  # in a tableau, whose entries begin between 1 and 2


def best_odds(payoffs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For the rows, which want the most, and for the columns, which want the least."""
    rows, columns = payoffs.shape
    # With payoffs above 0, the columns' odds are in proportion to the y that has the largest sum
    # and payoffs @ y ≤ 1. The rows' are in proportion to its dual.
    tableau, least = np.ones((rows + 1, columns + 1)), payoffs.min()
    tableau[:rows, :columns] += (payoffs - least) / (payoffs.max() - least or 1.0)
    tableau[rows, :columns] = -1.0
    odds = np.zeros(rows + columns)
    _simplex(tableau, np.arange(rows), np.arange(rows, rows + columns), odds)
    return odds[:rows] / odds[:rows].sum(), odds[rows:] / odds[rows:].sum()


@kernel
def _simplex(tableau: np.ndarray, basic: np.ndarray, free: np.ndarray, odds: np.ndarray) -> None:
    """`basic` and `free` label the tableau's rows and columns with their places in `odds`.

    Among equals the lowest label is taken, which is Bland's rule against going round in circles.
    """
    rows, columns = len(basic), len(free)
    while True:
        column = -1
        for other in range(columns):
            if tableau[rows, other] < -_ZERO and (column < 0 or free[other] < free[column]):
                column = other
        row = -1 if column < 0 else _tightest_row(tableau, basic, column)
        if row < 0:
            break
        _pivot(tableau, row, column)
        basic[row], free[column] = free[column], basic[row]
    for row in range(rows):
        if basic[row] >= rows and tableau[row, columns] > _ZERO:
            odds[basic[row]] = tableau[row, columns]
    for column in range(columns):
        if free[column] < rows and tableau[rows, column] > _ZERO:
            odds[free[column]] = tableau[rows, column]


@inline
def _tightest_row(tableau: np.ndarray, basic: np.ndarray, column: int) -> int:
    tightest, least = -1, np.inf
    for row in range(len(basic)):
        if tableau[row, column] > _ZERO:
            room = tableau[row, tableau.shape[1] - 1] / tableau[row, column]
            if room < least - _ZERO or (room <= least + _ZERO and basic[row] < basic[tightest]):
                tightest, least = row, room
    return tightest


@inline
def _pivot(tableau: np.ndarray, row: int, column: int) -> None:
    pivot = tableau[row, column]
    tableau[row, column] = 1.0
    for place in range(tableau.shape[1]):
        tableau[row, place] /= pivot
    for other in range(len(tableau)):
        if other != row:
            factor, tableau[other, column] = tableau[other, column], 0.0
            for place in range(tableau.shape[1]):
                tableau[other, place] -= factor * tableau[row, place]

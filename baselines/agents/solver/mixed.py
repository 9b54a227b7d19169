"""The game's value when both may draw their moves, and the odds to draw by.

As in Bošanský and others (2016), a position is a matrix game only where its two proofs leave a gap.
Each cell of the matrix is an interval, and the next to be narrowed is the one that counts for most
when each seat hopes for the best. So most cells are never worked out, and the bounds stay true.
"""

from collections.abc import Callable

import numpy as np

from tsc_env import WAIT, State

from .guarantee import ROUNDING, Guarantee
from .matrix_game import best_odds

_EQUAL_POINTS = 1e-12  # as a share of all the value, by the rule for a draw


class Payoff:
    """What a seat is after, as a function of its final margin."""

    def __init__(self, state: State, name: str) -> None:
        total, self.is_win = float(state.instance.values.sum()), name == "win"
        self.noise = ROUNDING * (1.0 if self.is_win else total)
        self._draw = _EQUAL_POINTS * total

    def __call__(self, margin: np.ndarray | float) -> np.ndarray:
        if self.is_win:
            return np.greater_equal(margin, self._draw) * 1.0 - np.less(margin, -self._draw)
        return np.asarray(margin)

    def is_settled(self, side: Guarantee) -> bool:
        return side.is_settled or bool(self(side.sure) == self(side.most))

    def next_goal(self, side: Guarantee) -> float | None:
        """For a win only two margins are worth asking about."""
        if not self.is_win:
            return None
        return -self._draw if side.sure < -self._draw else self._draw


class Position:
    """Seat 0's expected payoff lies from `low` to `high`. Each seat's `odds` secure its bound."""

    def __init__(self, state: State, sides: list[Guarantee], payoff: Payoff) -> None:
        self.state, self.sides, self._payoff = state, sides, payoff
        self.moves = np.append(np.flatnonzero(state.present), WAIT)
        self.matrix: Matrix | None = None
        self._take_proofs()

    @property
    def low(self) -> float:
        return self._secured[0][0]

    @property
    def high(self) -> float:
        return 0.0 - self._secured[1][0]

    @property
    def odds(self) -> np.ndarray:
        """(2, moves)"""
        return np.array([odds for _, odds in self._secured])

    @property
    def is_settled(self) -> bool:
        """Whether the bounds have met, or differ only by the rounding in a matrix."""
        if self.matrix is not None and self.matrix.next_cell is None:
            return True
        return self.high - self.low <= 2 * self._payoff.noise

    def prove_more(self, is_late: Callable[[], bool]) -> None:
        """Settle a goal for each seat. Once there is none left, the position becomes a matrix."""
        for side, other in (self.sides, self.sides[::-1]):
            side.most = max(min(side.most, -other.sure), side.sure)
            if not self._payoff.is_settled(side):
                side.narrow(self._payoff.next_goal(side))
                while side.is_in_mid_proof and not is_late():
                    side.narrow()
        self._take_proofs()
        if not self.is_settled and all(map(self._payoff.is_settled, self.sides)):
            self.matrix = Matrix(self.state, self.moves, self._payoff)
            self.take_matrix(self.matrix)

    def take_matrix(self, matrix: "Matrix") -> None:
        """Each bound changes with its odds in one assignment, so Ctrl-C leaves them true."""
        for seat, (sure, odds) in enumerate(matrix.solve()):
            if sure > self._secured[seat][0]:
                self._secured[seat] = sure, odds

    def _take_proofs(self) -> None:
        self._secured = [
            (float(self._payoff(side.sure)), (self.moves == side.secured[1]) * 1.0)
            for side in self.sides
        ]


class Matrix:
    """Bounds on seat 0's payoff after each pair of moves. Its rows are seat 0's."""

    def __init__(self, state: State, moves: np.ndarray, payoff: Payoff) -> None:
        count = len(moves)
        pairs = np.column_stack((np.repeat(moves, count), np.tile(moves, count)))
        self.after = after = state.repeat(len(pairs)).step(pairs)
        margins = (after.scores[:, 0] - after.scores[:, 1]).reshape(count, count)
        left = ((after.values * after.present).sum(axis=1) * ~after.over).reshape(count, count)
        self.lows, self.highs = payoff(margins - left), payoff(margins + left)
        self._is_open = self.lows < self.highs
        self.children: dict[int, Position] = {}
        self.next_cell: int | None = 0  # to be narrowed

    def note(self, cell: int, child: Position) -> None:
        self.lows.flat[cell], self.highs.flat[cell] = child.low, child.high
        self._is_open.flat[cell] = not child.is_settled

    def solve(self) -> tuple[tuple[float, np.ndarray], ...]:
        """What each seat can be sure of, as its own payoff, and by which odds."""
        (careful_0, hopeful_1), (hopeful_0, careful_1) = map(best_odds, (self.lows, self.highs))
        self.next_cell = self._weightiest_cell(np.outer(hopeful_0, hopeful_1))
        low, high = (careful_0 @ self.lows).min(), (self.highs @ careful_1).max()
        return (float(low), careful_0), (float(-high), careful_1)

    def _weightiest_cell(self, chances: np.ndarray) -> int | None:
        weights = (chances * (self.highs - self.lows) * self._is_open).ravel()
        # When both wait, the whole position comes again with a step fewer. So that is put off.
        cell = int(weights[:-1].argmax()) if weights[:-1].any() else len(weights) - 1
        return cell if weights[cell] else None


def narrow_value(root: Position, payoff: Payoff, is_late: Callable[[], bool]) -> None:
    """Work until the root is settled, or it is late."""
    known: dict[object, Position] = {}

    def child_of(matrix: Matrix, cell: int) -> Position:
        if cell not in matrix.children:
            state = matrix.after[cell]
            parts = state.positions, state.present, state.scores
            key = state.steps, *(part.tobytes() for part in parts)
            if key not in known:
                known[key] = Position(state, [side.later(state) for side in root.sides], payoff)
            matrix.children[cell] = known[key]
        return matrix.children[cell]

    while not root.is_settled and not is_late():
        position, line = root, []
        while not position.is_settled and (matrix := position.matrix) is not None:
            cell = matrix.next_cell
            assert cell is not None
            line.append((position, matrix, cell))
            position = child_of(matrix, cell)
        if not position.is_settled:
            position.prove_more(is_late)
        for parent, matrix, cell in reversed(line):
            matrix.note(cell, position)
            parent.take_matrix(matrix)
            position = parent

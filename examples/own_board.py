"""A board of your own: make it, save it, and play on it."""

import tsc_env

board = tsc_env.Instance(
    objects=[[3, 0], [9, 9], [2, 7], [8, 3]],
    values=[1, 3, 1, 2],
    starts=[[0, 0], [6, 0]],
    size=(10, 10),
)
board.save("board.json")  # for: tsc-env match maxmax greedy --instance board.json

result = tsc_env.run_game(["maxmax", "greedy"], instance="board.json")
print("scores:", result.scores, "winners:", result.winners)
result.replay.save("game.html")

"""Between the game and a learner: actions to moves, states to observations and rewards."""

"""The game: boards, states and the compiled rules. It knows nothing of spaces or agents."""

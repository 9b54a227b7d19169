"""How we compile: the decorators, their cache, and vector lanes. Nothing here knows the game."""

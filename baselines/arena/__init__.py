"""Judges agents. Its folders follow a game's way, and each imports only from those before it."""

"""Replays: following a game, keeping it, and its file."""

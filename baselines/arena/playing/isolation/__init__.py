"""Plays each agent in a process of its own. It contains accidents, and is no sandbox."""

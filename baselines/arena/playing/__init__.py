"""Plays games between agents, in other processes."""

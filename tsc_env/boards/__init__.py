"""Boards: their parts and files, the gaps that options fill, and dealing one from a seed."""

"""Matches and tournaments: scheduling, playing, storing, statistics and reports."""

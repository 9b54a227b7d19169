"""Ruin and recreate: a near-optimal planner, to measure the others against."""

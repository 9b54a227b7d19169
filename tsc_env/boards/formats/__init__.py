"""The files that hold boards."""

"""The stored games, and playing those that a file lacks."""

"""What the games add up to: ratings, standings and their tables."""

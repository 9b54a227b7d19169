"""Games as Python holds them: those in play, and read-only snapshots of one or of many."""

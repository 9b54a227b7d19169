"""The trained baseline: one attention network, for every game."""

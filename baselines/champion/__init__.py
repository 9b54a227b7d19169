"""The champion: our strongest agent, from no paper."""

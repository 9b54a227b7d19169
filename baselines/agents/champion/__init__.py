"""The champion: a strong search, from no paper."""

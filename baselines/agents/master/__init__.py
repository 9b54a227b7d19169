"""The master: a network that guides a search, and has learned from that search's own games."""

"""The environments: thin adapters over one engine."""

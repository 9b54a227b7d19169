"""Who enters, and whether an agent is the one that played before."""

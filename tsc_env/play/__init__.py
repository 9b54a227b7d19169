"""Games between agents: the one loop that plays them, and a policy as an agent."""

"""The agents, and what several of them share. None knows that tournaments exist."""

"""Plays weights of versions 1 to 3, exactly as the releases that trained them did.

Stored weights rely on every number that is computed here, so nothing in this folder may change.
Only `ppo/weights.py` and `ppo/agent.py` come in. `competition.npz` holds the weights of the
scorecard's rival.
"""

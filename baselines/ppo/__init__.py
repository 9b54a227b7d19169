"""A policy learned by PPO: what it looks at, its network, its weights file, and the agent."""

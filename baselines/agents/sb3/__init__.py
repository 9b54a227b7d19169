"""A saved Stable-Baselines3 model as an agent."""

from .agent import Sb3

__all__ = ["Sb3"]

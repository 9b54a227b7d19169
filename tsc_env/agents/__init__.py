"""Agents: their protocol, finding one by name, and wrapping a policy as one."""

"""MDEA: the evolutionary planners of Kent and Richards, for tasks that keep coming."""

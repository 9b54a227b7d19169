"""The baselines of tsc-env. Get the agents by name, through `tsc_env.make_agent`."""

__all__: list[str] = []

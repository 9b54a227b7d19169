"""Which stored games of a baseline's earlier version are also those of the version of today."""

from dataclasses import replace

from tsc_env.internal.toolbox import Settings

from .identity import Identity


def carried_over(old: Identity, now: Identity, settings: Settings) -> Identity:
    """`old` under the version of `now`, if the two versions play these games alike."""
    rules = settings.rules
    pays_to_go_home = rules.travel_cost > 0 and rules.has_home
    goes_round_walls = pays_to_go_home and settings.codec.on_grid
    pays_as_a_team = rules.travel_cost > 0 and len(set(rules.teams)) < len(rules.teams)
    # By an agent's class, and its version then and now.
    plays_otherwise: dict[str, bool] = {
        "Greedy 1 2": goes_round_walls or pays_as_a_team,
        "Voronoi 1 2": goes_round_walls,
        "Champion 2 3": pays_to_go_home,
    }
    if plays_otherwise.get(f"{now.kind} {old.version} {now.version}", True):
        return old
    return replace(old, version=now.version)

"""Which stored games of a baseline's earlier version are also those of the version of today."""

from dataclasses import replace

from tsc_env.internal.toolbox import Settings

from .identity import Identity


def carried_over(old: Identity, now: Identity, settings: Settings) -> Identity:
    """`old` under the version of `now`, if the two versions play these games alike."""
    if _plays_otherwise(settings).get(f"{now.kind} {old.version} {now.version}", True):
        return old
    return replace(old, version=now.version)


def is_played_as_before(settings: Settings) -> bool:
    """Whether none of the changes that are listed here bears on these games."""
    return not any(_plays_otherwise(settings).values())


def _plays_otherwise(settings: Settings) -> dict[str, bool]:
    """By an agent's class, and its version then and now."""
    rules = settings.rules
    pays_to_go_home = rules.travel_cost > 0 and rules.has_home
    goes_round_walls = pays_to_go_home and settings.codec.on_grid
    pays_as_a_team = rules.travel_cost > 0 and len(set(rules.teams)) < len(rules.teams)
    return {
        "Greedy 1 2": goes_round_walls or pays_as_a_team,
        "Voronoi 1 2": goes_round_walls,
        "Champion 2 3": pays_to_go_home,
    }
